#!/usr/bin/env node
import { cimreparchive } from '../pegasus/cimreparchive.js';
import { run } from '../shared/run.js';

void run('cimreparchive', cimreparchive);
