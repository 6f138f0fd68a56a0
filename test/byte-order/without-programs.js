// Loaded with --import, this hides every program from the pack, which also looks outside PATH.

import fs from 'node:fs';
import { syncBuiltinESMExports } from 'node:module';

const { accessSync } = fs;
fs.accessSync = (path, mode) => accessSync(mode === fs.constants.X_OK ? '' : path, mode);
syncBuiltinESMExports();
