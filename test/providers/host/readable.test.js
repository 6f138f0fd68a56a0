import { chmodSync, chownSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { openAs } from '#providers/host/readable.js';
import { Sysroot } from '#providers/host/sysroot.js';
import { writeTree } from '../../support/files.js';
import { needsRoot } from '../../support/requirements.js';

describe('opening a file for a caller', () => {
  const NOBODY = 65534;
  let tree;
  before(() => {
    const names = ['public', 'secret', 'group', 'not-group', 'closed/inner'];
    tree = writeTree({ ...Object.fromEntries(names.map((name) => [name, name])), link: { link: '/secret' } });
    const modes = { secret: 0o600, group: 0o640, 'not-group': 0o604, closed: 0o700 };
    for (const [name, mode] of Object.entries(modes)) chmodSync(join(tree, name), mode);
  });

  const read = (uid, path) =>
    openAs(new Sysroot(tree), { name: 'someone', role: 'admin', uid }, path).then(
      (file) => file.readFile('utf8').finally(() => file.close()),
      (error) => error.status,
    );

  it("reads for the server's own user, within the sysroot", async () => {
    expect(await read(process.getuid(), '/link')).to.equal('secret');
    expect(await read(process.getuid(), '/etc/passwd')).to.equal('NOT_FOUND');
    expect(await read(process.getuid(), 'public')).to.equal('INVALID_PARAMETER');
  });

  it('refuses a user with no identity on the host, even an administrator', async () => {
    expect(await read(undefined, '/public')).to.equal('ACCESS_DENIED');
  });

  it('gives another user what the kernel would', async function () {
    needsRoot(this);
    for (const name of ['group', 'not-group']) chownSync(join(tree, name), 0, NOBODY);
    expect(await read(NOBODY, '/public')).to.equal('public');
    expect(await read(NOBODY, '/group')).to.equal('group');
    expect(await read(NOBODY, '/missing')).to.equal('NOT_FOUND');
    for (const path of ['/secret', '/link', '/not-group', '/closed/inner', '/closed/missing']) {
      expect(await read(NOBODY, path), path).to.equal('ACCESS_DENIED');
    }
  });
});
