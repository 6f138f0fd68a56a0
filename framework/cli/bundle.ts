// The last step of the build. One file starts much faster than the hundred modules that it is made of.

import { readdirSync } from 'node:fs';
import { basename, join } from 'node:path';
import { type BuildOptions, build } from 'esbuild';
import { AGENT_FILE, PACKAGE_ROOT, SHIPPED_PROVIDER_DIR, WORKER_FILE } from '../config/package.js';

const FRAMEWORK = join(PACKAGE_ROOT, 'dist', 'framework');

const common: BuildOptions = {
  bundle: true,
  platform: 'node',
  packages: 'external',
  logLevel: 'warning',
  charset: 'ascii',
};

/** CommonJS, because Node's loader of ES modules takes a while to start. */
const programs: BuildOptions = {
  ...common,
  format: 'cjs',
  // As deep in the package as config/package.js, which finds the package's root from its own place.
  outdir: join(FRAMEWORK, 'bin'),
  outExtension: { '.js': '.cjs' },
  define: { 'import.meta.url': 'bundleUrl' },
  banner: { js: "'use strict';\nconst bundleUrl = require('node:url').pathToFileURL(__filename).href;" },
};

const filesIn = (directory: string, pattern: RegExp) =>
  readdirSync(directory).flatMap((name) => (pattern.test(name) ? join(directory, name) : []));
const named = (file: string, entry: string) => ({ in: join(FRAMEWORK, entry), out: basename(file, '.cjs') });
const commands = filesIn(join(FRAMEWORK, 'cli', 'bin'), /\.js$/).map((file) => ({
  in: file,
  out: basename(file, '.js'),
}));

const isServer = ({ out }: { out: string }) => out === 'cimserver';
/** Only the server decodes enough to repay the time that msgpackr's native part takes to load. */
const PLAIN_MSGPACKR = { msgpackr: 'msgpackr/index-no-eval' };
const supported = { 'dynamic-import': false };

await Promise.all([
  build({ ...programs, supported, entryPoints: commands.filter(isServer) }),
  build({
    ...programs,
    supported,
    alias: PLAIN_MSGPACKR,
    entryPoints: [...commands.filter((command) => !isServer(command)), named(AGENT_FILE, 'agent/main.js')],
  }),
  // The worker has to import provider modules.
  build({
    ...programs,
    alias: PLAIN_MSGPACKR,
    entryPoints: [named(WORKER_FILE, 'agent/worker/index.js')],
    footer: { js: 'module.exports = module.exports.default;' },
  }),
  ...[
    { directory: join(FRAMEWORK, 'sdk'), pattern: /^index\.js$/ },
    { directory: SHIPPED_PROVIDER_DIR, pattern: /-module\.js$/ },
  ].map(({ directory, pattern }) =>
    build({
      ...common,
      format: 'esm',
      entryPoints: filesIn(directory, pattern),
      outdir: directory,
      allowOverwrite: true,
    }),
  ),
]);
