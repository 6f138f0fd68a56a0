// Loaded with --import, this makes the readers choose as they would with Node 20 on a big-endian machine.

import { syncBuiltinESMExports } from 'node:module';
import os from 'node:os';
import zlib from 'node:zlib';

os.endianness = () => 'BE';
delete zlib.createZstdDecompress;
const { getBuiltinModule } = process;
process.getBuiltinModule = (name) => (name === 'node:sqlite' ? undefined : getBuiltinModule(name));
syncBuiltinESMExports();
