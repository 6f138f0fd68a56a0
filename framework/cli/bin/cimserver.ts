#!/usr/bin/env node
import { cimserver } from '../pegasus/cimserver.js';
import { run } from '../shared/run.js';

void run('cimserver', cimserver);
