#!/usr/bin/env node
import { cimserver } from '../cimserver.js';
import { run } from '../run.js';

void run('cimserver', cimserver);
