#!/usr/bin/env node
import { cimtrust } from '../pegasus/cimtrust.js';
import { run } from '../shared/run.js';

void run('cimtrust', cimtrust);
