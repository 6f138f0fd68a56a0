#!/usr/bin/env node
import { cimmof } from '../cimmof.js';
import { run } from '../run.js';

void run('cimmof', cimmof);
