#!/usr/bin/env node
import { cimcrl } from '../cimcrl.js';
import { run } from '../run.js';

void run('cimcrl', cimcrl);
