// rehearse.js BUNDLE SUBCOMMAND [ARGUMENT...] runs a program, and keeps the bytecode of just the functions that it called.

import { readFileSync, writeFileSync } from 'node:fs';
import v8 from 'node:v8';
import { Script } from 'node:vm';
import { bytecodeFile, runScript } from '../config/precompiled.js';

const [bundle = ''] = process.argv.splice(2, 1);
const script = new Script(readFileSync(bundle, 'latin1'), { filename: bundle });
// Bytecode is taken only under the flags that it was saved with, so the program must leave them alone.
v8.setFlagsFromString = () => {};
process.on('exit', () => writeFileSync(bytecodeFile(bundle, process.argv[2]), script.createCachedData()));
runScript(script, bundle, (name) => import(name));
