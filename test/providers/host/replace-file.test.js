import { chmodSync, chownSync, closeSync, lstatSync, openSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { replaceFile } from '#providers/host/replace-file.js';
import { writeTree } from '../../support/files.js';
import { withPack } from '../../support/pack.js';
import { needsRoot } from '../../support/requirements.js';

const NOBODY = 65534;
const content = Buffer.from('new');
const modeOf = (path) => lstatSync(path).mode & 0o7777;

describe("replacing a host's file", () => {
  let tree;
  let file;
  beforeEach(() => {
    tree = writeTree({ file: 'old', link: { link: 'file' }, 'directory/inner': '' });
    file = join(tree, 'file');
  });

  it('leaves the old contents whole for a reader who has them open', () => {
    const reader = openSync(file, 'r');
    replaceFile(file, { content });
    expect([readFileSync(reader, 'utf8'), readFileSync(file, 'utf8')]).to.eql(['old', 'new']);
    closeSync(reader);
  });

  it('keeps the mode, unless the file is to be a new one', () => {
    chmodSync(file, 0o640);
    replaceFile(file, { content, mode: 0o644 });
    expect(modeOf(file)).to.equal(0o640);
    replaceFile(file, { content, mode: 0o644 }, null);
    expect(modeOf(file)).to.equal(0o644);
  });

  it('keeps the owner, unless the file is to be a new one', function () {
    needsRoot(this);
    chownSync(file, NOBODY, NOBODY);
    replaceFile(file, { content });
    expect(lstatSync(file)).to.include({ uid: NOBODY, gid: NOBODY });
    replaceFile(file, { content }, null);
    expect(lstatSync(file).uid).to.equal(0);
  });

  it('gives a new file its mode whatever the umask', () => {
    const umask = process.umask(0o077);
    try {
      replaceFile(join(tree, 'other'), { content });
    } finally {
      process.umask(umask);
    }
    expect(modeOf(join(tree, 'other'))).to.equal(0o644);
  });

  it('replaces a link, and not its target', () => {
    replaceFile(join(tree, 'link'), { content });
    expect(lstatSync(join(tree, 'link')).isFile()).to.equal(true);
    expect(readFileSync(file, 'utf8')).to.equal('old');
  });

  it('leaves no temporary file when it fails', () => {
    expect(() => replaceFile(join(tree, 'directory'), { content })).to.throw(/EISDIR/);
    expect(readdirSync(tree)).to.have.members(['directory', 'file', 'link']);
  });
});

describe("writing the host's next name", () => {
  const ATTRIBUTES = 'IBMi_NetworkSettingData.InstanceID="Network Attributes"';
  const setName = (tree) =>
    withPack(tree, (cim) => cim.modifyInstance(ATTRIBUTES, { SystemName: 'birch' }), { enableHostChanges: true });

  it('follows a link inside the sysroot, and makes a file that everyone may read', async () => {
    const tree = writeTree({ 'etc/hostname': { link: '/var/name' }, 'var/name': 'alder\n' });
    const file = join(tree, 'var/name');
    chmodSync(file, 0o600);
    await setName(tree);
    expect([readFileSync(file, 'utf8'), modeOf(file)]).to.eql(['birch\n', 0o644]);
    expect(lstatSync(join(tree, 'etc/hostname')).isSymbolicLink()).to.equal(true);
  });

  it('names the file when it fails, and leaves nothing behind', async () => {
    const tree = writeTree({ 'etc/hostname/inner': '' });
    const error = await setName(tree).catch((failure) => failure);
    expect(error.status).to.equal('FAILED');
    expect(error.message).to.include('cannot write /etc/hostname: EISDIR');
    expect(readdirSync(join(tree, 'etc'))).to.eql(['hostname']);
  });
});
