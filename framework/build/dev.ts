// `npm run dev`: builds now, and again whenever a source changes.

import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { watch } from 'chokidar';
import { PACKAGE_ROOT } from '../config/package.js';

/** An editor or a checkout writes several files at once. */
const SETTLE_MS = 100;
const SOURCES = ['framework', 'providers', 'mof', 'registration'].map((name) => join(PACKAGE_ROOT, name));
/** The build writes it, and must not start itself. */
const GENERATED = join(PACKAGE_ROOT, 'providers', 'classes.ts');

let builds = Promise.resolve();
let waiting = false;

/** Changes during a build lead to one more. */
function requestBuild(): void {
  if (waiting) return;
  waiting = true;
  setTimeout(() => {
    builds = builds.then(build);
  }, SETTLE_MS);
}

async function build(): Promise<void> {
  waiting = false;
  const start = performance.now();
  const [code] = await once(spawn('npm', ['run', '-s', 'build'], { cwd: PACKAGE_ROOT, stdio: 'inherit' }), 'exit');
  const seconds = ((performance.now() - start) / 1000).toFixed(1);
  console.log(`${code === 0 ? `Built in ${seconds} s` : 'The build failed'}. Waiting for changes.`);
}

watch(SOURCES, { ignored: GENERATED, ignoreInitial: true }).on('all', requestBuild).on('ready', requestBuild);
