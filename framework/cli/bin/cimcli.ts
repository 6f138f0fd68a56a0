#!/usr/bin/env node
import { cimcli } from '../cimcli/main.js';
import { run } from '../run.js';

// Not awaited, because the build bundles this file as CommonJS.
void run('cimcli', cimcli);
