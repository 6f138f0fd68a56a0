#!/usr/bin/env node
import { cimsub } from '../pegasus/cimsub/main.js';
import { run } from '../shared/run.js';

void run('cimsub', cimsub);
