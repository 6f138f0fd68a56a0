// The last step of the build. One file starts much faster than the hundred modules that it is made of.

import { spawnSync } from 'node:child_process';
import { existsSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { basename, join } from 'node:path';
import { setFlagsFromString } from 'node:v8';
import { type BuildOptions, build } from 'esbuild';
import {
  AGENT_FILE,
  BUNDLE_DIR,
  PACKAGE_ROOT,
  SHIPPED_PROVIDER_DIR,
  SINGLE_THREADED_AGENT_FILE,
  WORKER_FILE,
} from '../config/package.js';
import { BUNDLE_END, BUNDLE_START, bytecodeFile, compileBundle } from '../config/precompiled.js';
import { bundleOf, isShippedModule } from '../config/shipped-modules.js';

const FRAMEWORK = join(PACKAGE_ROOT, 'dist', 'framework');
// Like the bundles, they are as deep in the package as config/package.js, which finds the package's root from its own place.
const STARTERS = join(FRAMEWORK, 'bin');

/** The libraries that nearly every start needs. The others stay in node_modules. */
const INLINED = ['commander', 'ipaddr.js', 'msgpackr'];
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
  banner: { js: `${BUNDLE_START}\n${PROLOGUE}` },
  footer: { js: BUNDLE_END },
};

/** Only the server decodes enough to repay the time that msgpackr's native part takes to load. */
const PLAIN_MSGPACKR = { msgpackr: 'msgpackr/index-no-eval' };

/** An `import()` as esbuild prints it in code, and not in a message or a template. */
const DYNAMIC_IMPORT = /(?<=(?:await|return|=>|[=?:,]) |\()import\(/g;

const filesIn = (directory: string, pattern: RegExp) =>
  readdirSync(directory).flatMap((name) => (pattern.test(name) ? join(directory, name) : []));

/** Writes a bundle and its bytecode. */
async function buildBundle(entry: string, bundle: string, options: BuildOptions): Promise<void> {
  await build({ ...program, entryPoints: [entry], outfile: bundle, ...options });
  writeFileSync(bundle, inAscii(readFileSync(bundle, 'utf8')).replace(DYNAMIC_IMPORT, 'bundleImport('));
  writeBytecode(bundle);
}

/** Writes a program's bundle, and the small file that starts it. */
async function buildProgram(entry: string, name: string, options: BuildOptions = {}): Promise<void> {
  const alias = name === 'cimserver.cjs' ? {} : PLAIN_MSGPACKR;
  await buildBundle(entry, join(BUNDLE_DIR, name), { alias, ...options });
  const subcommand = name === 'cimbal.cjs' ? ", process.argv[2] === 'inventory' && 'inventory'" : '';
  const contents = [
    '#!/usr/bin/env node',
    "import { runBundle } from './config/precompiled.js';",
    `module.exports = runBundle(\`\${__dirname}/../bundles/${name}\`, (name) => import(name)${subcommand}).default;`,
  ].join('\n');
  await build({
    ...common,
    stdin: { contents, resolveDir: FRAMEWORK },
    format: 'cjs',
    outfile: join(STARTERS, name),
    logOverride: { 'commonjs-variable-in-esm': 'silent' },
  });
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

/** An inventory calls a third of its program, and loading the rest would take longer than many a probe. */
function rehearseInventory(): void {
  const sysroot = mkdtempSync(join(tmpdir(), 'cimbal-'));
  const command = [join(BUNDLE_DIR, 'cimbal.cjs'), 'inventory', '--sysroot', sysroot, '--format', 'json'];
  // If it fails, the command only starts more slowly.
  spawnSync(process.execPath, [join(FRAMEWORK, 'build', 'rehearse.js'), ...command], { stdio: 'ignore' });
  rmSync(sysroot, { recursive: true });
}

function writeLicences(): void {
  const folders = createRequire(import.meta.url).resolve.paths('esbuild') ?? [];
  const texts = INLINED.map((name) => {
    const file = folders.map((folder) => join(folder, name, 'LICENSE')).find(existsSync);
    if (!file) throw new Error(`${name} has no LICENSE file`);
    return `The programs contain ${name}:\n\n${readFileSync(file, 'utf8')}`;
  });
  writeFileSync(join(BUNDLE_DIR, 'LICENSES.txt'), texts.join('\n\n'));
}

// V8 cannot tell bytecode of an earlier build from the right one.
rmSync(BUNDLE_DIR, { recursive: true, force: true });

const AGENT = join(FRAMEWORK, 'agent');
const SDK = join(FRAMEWORK, 'sdk', 'index.js');

await Promise.all([
  ...filesIn(join(FRAMEWORK, 'cli', 'bin'), /\.js$/).map((file) =>
    buildProgram(file, `${basename(file, '.js')}.cjs`, { supported: { 'dynamic-import': false } }),
  ),
  buildProgram(join(AGENT, 'main.js'), basename(AGENT_FILE)),
  buildProgram(join(AGENT, 'worker', 'index.js'), basename(WORKER_FILE)),
  buildProgram(join(AGENT, 'single-threaded.js'), basename(SINGLE_THREADED_AGENT_FILE)),
  ...filesIn(SHIPPED_PROVIDER_DIR, /./)
    .filter(isShippedModule)
    .map((file) => buildBundle(file, bundleOf(file), { alias: { 'cimbal/sdk': SDK } })),
]);
await build({ ...common, packages: 'external', format: 'esm', entryPoints: [SDK], outfile: SDK, allowOverwrite: true });
rehearseInventory();
writeLicences();
