#!/usr/bin/env node
import { cimreparchive } from '../cimreparchive.js';
import { run } from '../run.js';

void run('cimreparchive', cimreparchive);
