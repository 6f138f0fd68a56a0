#!/usr/bin/env node
import { cimserver } from '../cimserver.js';
import { run } from '../run.js';

await run('cimserver', cimserver);
