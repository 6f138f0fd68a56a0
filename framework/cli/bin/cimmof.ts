#!/usr/bin/env node
import { cimmof } from '../cimmof.js';
import { run } from '../run.js';

await run('cimmof', cimmof);
