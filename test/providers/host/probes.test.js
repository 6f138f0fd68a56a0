import { expect } from 'chai';
import { defineProbe, deriveProbe, Host } from '#providers/host/host.js';
import { Sysroot } from '#providers/host/sysroot.js';
import { writeTree } from '../../support/files.js';
import { needs } from '../../support/requirements.js';
import { eventually } from '../../support/server.js';

const linesOf = (path) => defineProbe({ files: [path], linux: ({ root }) => root.lines(path) });

describe('a probe that names its files', () => {
  it('keeps its facts, and what is derived from them, until a file changes', async () => {
    const root = writeTree({ table: 'a\n' });
    const upper = deriveProbe(linesOf('/table'), (lines) => lines.map((line) => line.toUpperCase()));
    await eventually(() => new Sysroot(root).stamp('/table') !== undefined);
    const first = await upper(new Host(root));
    expect(await upper(new Host(root))).to.equal(first);
    writeTree({ table: 'b\n' }, root);
    expect([first, await upper(new Host(root))]).to.deep.equal([['A'], ['B']]);
  });

  it("parses a kernel's file again only if it reads differently", async function () {
    needs(this, process.platform === 'linux', 'needs Linux');
    const [same, changing] = [linesOf('/proc/version'), linesOf('/proc/sys/kernel/random/uuid')];
    expect(await same(new Host('/'))).to.equal(await same(new Host('/')));
    expect(await changing(new Host('/'))).to.not.deep.equal(await changing(new Host('/')));
  });
});

describe('a sysroot', () => {
  it('finds the line of a table by the start of a word, wherever it lies', () => {
    const filler = 'xsda 0\n'.repeat(300_000);
    const root = new Sysroot(writeTree({ table: `first 1\n${filler}8 0 sda 2\nlast 3` }));
    const found = ['first ', 'sda ', 'last ', 'irst ', ''].map((start) => root.lineWith('/table', start));
    expect(found).to.deep.equal(['first 1', '8 0 sda 2', 'last 3', undefined, undefined]);
  });

  it('keeps links inside it in a directory that it has listed', () => {
    const root = new Sysroot(
      writeTree({ 'etc/passwd': 'own', 'd/up': { link: '../../../etc/passwd' }, 'd/abs': { link: '/etc/passwd' } }),
    );
    expect(root.list('/d')).to.deep.equal(['abs', 'up']);
    expect(['abs', 'up', 'none'].map((name) => root.value(`/d/${name}`))).to.deep.equal(['own', 'own', undefined]);
  });
});
