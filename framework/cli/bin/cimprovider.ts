#!/usr/bin/env node
import { cimprovider } from '../cimprovider.js';
import { run } from '../run.js';

await run('cimprovider', cimprovider);
