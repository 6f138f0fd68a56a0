#!/usr/bin/env node
import { cimprovider } from '../pegasus/cimprovider.js';
import { run } from '../shared/run.js';

void run('cimprovider', cimprovider);
