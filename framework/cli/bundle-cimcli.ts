import { join } from 'node:path';
import { build } from 'esbuild';
import { PACKAGE_ROOT } from '../config/package.js';

// A build step. Scripts call cimcli in loops, and one CommonJS file starts a third faster than its sixty modules.
const cli = join(PACKAGE_ROOT, 'dist', 'framework', 'cli');
await build({
  entryPoints: [join(cli, 'bin', 'cimcli.js')],
  // As deep in the package as config/package.js, which finds the package's root from its own place.
  outfile: join(cli, 'cimcli.cjs'),
  bundle: true,
  platform: 'node',
  format: 'cjs',
  packages: 'external',
  supported: { 'dynamic-import': false },
  define: { 'import.meta.url': 'bundleUrl' },
  banner: { js: "'use strict';\nconst bundleUrl = require('node:url').pathToFileURL(__filename).href;" },
  logLevel: 'warning',
});
