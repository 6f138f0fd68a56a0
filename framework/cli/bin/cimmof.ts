#!/usr/bin/env node
import { cimmof } from '../pegasus/cimmof.js';
import { run } from '../shared/run.js';

void run('cimmof', cimmof);
