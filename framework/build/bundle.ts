// The last step of the build. One file starts much faster than the hundred modules that it is made of.

import { existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { basename, join } from 'node:path';
import { setFlagsFromString } from 'node:v8';
import { type BuildOptions, build } from 'esbuild';
import { AGENT_FILE, PACKAGE_ROOT, SHIPPED_PROVIDER_DIR, WORKER_FILE } from '../config/package.js';
import { BUNDLE_END, BUNDLE_START, bytecodeFile, compileBundle } from '../config/precompiled.js';

const FRAMEWORK = join(PACKAGE_ROOT, 'dist', 'framework');
// Both are as deep in the package as config/package.js, which finds the package's root from its own place.
const STARTERS = join(FRAMEWORK, 'bin');
const BUNDLES = join(FRAMEWORK, 'bundles');

/** The libraries that nearly every start needs. The others stay in node_modules. */
const INLINED = ['commander', 'msgpackr'];
const { dependencies, optionalDependencies } = JSON.parse(readFileSync(join(PACKAGE_ROOT, 'package.json'), 'utf8'));
const libraries = [...Object.keys({ ...dependencies, ...optionalDependencies }), 'msgpackr-extract'];

const common: BuildOptions = { bundle: true, platform: 'node', logLevel: 'warning', charset: 'ascii' };

const PROLOGUE = "'use strict';\nconst bundleUrl = require('node:url').pathToFileURL(__filename).href;";

/** CommonJS, because Node's loader of ES modules takes a while to start. */
const program: BuildOptions = {
  ...common,
  format: 'cjs',
  external: libraries.filter((name) => !INLINED.includes(name)),
  define: { 'import.meta.url': 'bundleUrl' },
  banner: { js: PROLOGUE },
};

/** Only the server decodes enough to repay the time that msgpackr's native part takes to load. */
const PLAIN_MSGPACKR = { msgpackr: 'msgpackr/index-no-eval' };

const filesIn = (directory: string, pattern: RegExp) =>
  readdirSync(directory).flatMap((name) => (pattern.test(name) ? join(directory, name) : []));

/** Writes a program's bundle, its bytecode, and the small file that starts it. */
async function buildProgram(entry: string, name: string): Promise<void> {
  const bundle = join(BUNDLES, name);
  await build({
    ...program,
    entryPoints: [entry],
    outfile: bundle,
    alias: name === 'cimserver.cjs' ? {} : PLAIN_MSGPACKR,
    supported: { 'dynamic-import': false },
    banner: { js: `${BUNDLE_START}\n${PROLOGUE}` },
    footer: { js: BUNDLE_END },
  });
  writeFileSync(bundle, inAscii(readFileSync(bundle, 'utf8')));
  writeBytecode(bundle);
  const contents = [
    '#!/usr/bin/env node',
    "import { runBundle } from './config/precompiled.js';",
    `runBundle(\`\${__dirname}/../bundles/${name}\`);`,
  ].join('\n');
  await build({ ...common, stdin: { contents, resolveDir: FRAMEWORK }, format: 'cjs', outfile: join(STARTERS, name) });
}

/** esbuild leaves regular expressions as they are, and one wide character doubles the size of a source in memory. */
const inAscii = (source: string) =>
  source.replace(/[\u0080-\uffff]/g, (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`);

function writeBytecode(bundle: string): void {
  // V8 compiles a function at its first call unless told otherwise, and takes bytecode only under the flags it was saved with.
  setFlagsFromString('--no-lazy');
  const script = compileBundle(bundle);
  setFlagsFromString('--lazy');
  writeFileSync(bytecodeFile(bundle), script.createCachedData());
}

function writeLicences(): void {
  const folders = createRequire(import.meta.url).resolve.paths('esbuild') ?? [];
  const texts = INLINED.map((name) => {
    const file = folders.map((folder) => join(folder, name, 'LICENSE')).find(existsSync);
    if (!file) throw new Error(`${name} has no LICENSE file`);
    return `The programs contain ${name}:\n\n${readFileSync(file, 'utf8')}`;
  });
  writeFileSync(join(BUNDLES, 'LICENSES.txt'), texts.join('\n\n'));
}

// V8 cannot tell bytecode of an earlier build from the right one.
rmSync(BUNDLES, { recursive: true, force: true });

await Promise.all([
  ...filesIn(join(FRAMEWORK, 'cli', 'bin'), /\.js$/).map((file) => buildProgram(file, `${basename(file, '.js')}.cjs`)),
  buildProgram(join(FRAMEWORK, 'agent', 'main.js'), basename(AGENT_FILE)),
  // The worker has to import provider modules, which code that starts from bytecode cannot.
  build({
    ...program,
    entryPoints: [join(FRAMEWORK, 'agent', 'worker', 'index.js')],
    outfile: WORKER_FILE,
    alias: PLAIN_MSGPACKR,
    footer: { js: 'module.exports = module.exports.default;' },
  }),
  ...[
    { directory: join(FRAMEWORK, 'sdk'), pattern: /^index\.js$/ },
    { directory: SHIPPED_PROVIDER_DIR, pattern: /-module\.js$/ },
  ].map(({ directory, pattern }) =>
    build({
      ...common,
      packages: 'external',
      format: 'esm',
      entryPoints: filesIn(directory, pattern),
      outdir: directory,
      allowOverwrite: true,
    }),
  ),
]);
writeLicences();
