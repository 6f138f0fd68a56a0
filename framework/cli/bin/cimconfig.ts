#!/usr/bin/env node
import { cimconfig } from '../cimconfig.js';
import { run } from '../run.js';

await run('cimconfig', cimconfig);
