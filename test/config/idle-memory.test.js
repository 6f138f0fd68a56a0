import { execFile } from 'node:child_process';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { promisify } from 'node:util';
import { expect } from 'chai';
import { writeTree } from '../support/files.js';
import { ROOT } from '../support/requirements.js';

const PROGRAM = `
import { writeSync } from 'node:fs';
import { isMainThread, Worker } from 'node:worker_threads';
import { releaseMemoryWhenIdle } from '${pathToFileURL(join(ROOT, 'dist/framework/config/idle-memory.js'))}';

if (isMainThread) new Worker(new URL(import.meta.url));
const alive = setInterval(() => {}, 60_000);
const spare = new WeakRef({});
releaseMemoryWhenIdle(() => {
  writeSync(1, (isMainThread ? 'main' : 'worker') + (spare.deref() ? ' kept' : ' freed') + '\\n');
  clearInterval(alive);
});
globalThis.burst = Array.from({ length: 300_000 }, (_, index) => ({ index }));
`;

describe('a thread that comes to rest', () => {
  it('collects its garbage, in a worker too, and says nothing of a debugger', async () => {
    const program = join(writeTree({ 'rest.mjs': PROGRAM }), 'rest.mjs');
    const { stdout, stderr } = await promisify(execFile)(process.execPath, [program]);
    expect(stdout.trim().split('\n').sort()).to.deep.equal(['main freed', 'worker freed']);
    expect(stderr).to.equal('');
  });
});
