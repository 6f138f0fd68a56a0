#!/usr/bin/env node
import { cimcli } from '../pegasus/cimcli/main.js';
import { run } from '../shared/run.js';

void run('cimcli', cimcli);
