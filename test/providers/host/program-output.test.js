import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { setImmediate } from 'node:timers/promises';
import { expect } from 'chai';
import { programOutput } from '#providers/host/program-output.js';
import { writeTree } from '../../support/files.js';

const LIMITS = { timeoutMs: 30_000, maxBytes: 2 ** 20 };
const shell = (script, options) => programOutput('/bin/sh', ['-c', script], { ...LIMITS, ...options });
const outcome = (output) => text(output).catch(({ message }) => message);

function isRunning(pid) {
  try {
    return process.kill(pid, 0);
  } catch {
    return false;
  }
}

describe("a program's output", () => {
  it('is made from its input', async () => {
    expect(await text(shell('tr a b', { input: join(writeTree({ file: 'aaa' }), 'file') }))).to.equal('bbb');
  });

  it('ends with an error unless the program succeeds', async () => {
    expect(await outcome(shell('echo part; echo why >&2; exit 1'))).to.equal('/bin/sh failed: why');
    expect(await outcome(shell('exit 3'))).to.equal('/bin/sh failed: exit status 3');
    expect(await outcome(shell('kill -9 $$'))).to.equal('/bin/sh failed: SIGKILL');
    expect(await outcome(programOutput(join(writeTree({}), 'gone'), [], LIMITS))).to.match(/cannot be started.*ENOENT/);
  });

  it('is bounded in size and time', async () => {
    expect(await outcome(shell('exec yes'))).to.equal('/bin/sh printed more than 1 MiB');
    for (const script of ['exec sleep 100', 'exec sleep 100 >&-']) {
      expect(await outcome(shell(script, { timeoutMs: 100 }))).to.equal('/bin/sh did not end in 0.1 seconds');
    }
  });

  it('ends the program when the reader stops', async () => {
    let pid;
    for await (const chunk of shell('echo $$; exec sleep 100')) {
      pid = Number(chunk);
      expect(isRunning(pid)).to.equal(true);
      break;
    }
    while (isRunning(pid)) await setImmediate();
  });
});
