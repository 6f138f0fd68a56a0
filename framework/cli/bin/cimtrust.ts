#!/usr/bin/env node
import { cimtrust } from '../cimtrust.js';
import { run } from '../run.js';

void run('cimtrust', cimtrust);
