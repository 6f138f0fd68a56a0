#!/usr/bin/env node
import { cimconfig } from '../pegasus/cimconfig.js';
import { run } from '../shared/run.js';

void run('cimconfig', cimconfig);
