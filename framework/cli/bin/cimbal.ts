#!/usr/bin/env node
import { cimbal } from '../cimbal.js';
import { run } from '../run.js';

void run('cimbal', cimbal);
