#!/usr/bin/env node
import { cimsub } from '../cimsub/main.js';
import { run } from '../run.js';

void run('cimsub', cimsub);
