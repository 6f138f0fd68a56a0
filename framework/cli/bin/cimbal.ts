#!/usr/bin/env node
import { cimbal } from '../cimbal/main.js';
import { run } from '../shared/run.js';

void run('cimbal', cimbal);
