#!/usr/bin/env node
import { cimcli } from '../cimcli/main.js';
import { run } from '../run.js';

void run('cimcli', cimcli);
