#!/usr/bin/env node
import { cimcrl } from '../pegasus/cimcrl.js';
import { run } from '../shared/run.js';

void run('cimcrl', cimcrl);
