#!/usr/bin/env node
import { cimbal } from '../cimbal.js';
import { run } from '../run.js';

await run('cimbal', cimbal);
