import { expect } from 'chai';
import { defineProbe, Host } from '#providers/host/host.js';
import { temporaryDirectory } from '../../support/files.js';
import { eventually } from '../../support/server.js';

describe('a probe whose facts are let go when idle', () => {
  it('keeps them while they are in use, and then reads them again', async () => {
    const root = temporaryDirectory();
    let readings = 0;
    const probe = defineProbe({ linux: () => ++readings, stamp: () => 'unchanged', idleMs: 1 });
    expect(await Promise.all([probe(new Host(root)), probe(new Host(root))])).to.deep.equal([1, 1]);
    await eventually(async () => (await probe(new Host(root))) > 1);
  });
});
