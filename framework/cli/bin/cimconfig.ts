#!/usr/bin/env node
import { cimconfig } from '../cimconfig.js';
import { run } from '../run.js';

void run('cimconfig', cimconfig);
