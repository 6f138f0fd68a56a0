#!/usr/bin/env node
import { cimprovider } from '../cimprovider.js';
import { run } from '../run.js';

void run('cimprovider', cimprovider);
