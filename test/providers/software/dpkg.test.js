import { execFileSync } from 'node:child_process';
import { chmodSync, readdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { expect } from 'chai';
import { CimPath } from 'cimbal/sdk';
import lz4 from 'lz4js';
import { temporaryDirectory, writeTree } from '../../support/files.js';
import { openPack } from '../../support/pack.js';
import { aptList, offer, stanza } from '../../support/package-trees.js';
import { needsProgram } from '../../support/requirements.js';
import { walk } from '../../support/walk.js';

const STATUS = 'var/lib/dpkg/status';
const LOG = 'var/log/dpkg.log';
const upgrade = (day, change) => `2024-07-${day} 12:00:00 upgrade ${change}\n`;

const HOST = {
  'etc/timezone': 'Europe/Berlin\n',
  [STATUS]: [
    stanza('app', '3', { Depends: 'lib (>= 2), other (>= 9) | tool' }),
    stanza('lib', '2'),
    stanza('tool', '1', { Architecture: 'all' }),
  ].join(''),
  [`${LOG}.10.gz`]: gzipSync(upgrade('01', 'app:amd64 1 2')),
  [`${LOG}.1`]: upgrade('02', 'lib:amd64 1 2') + upgrade('02', 'gone:amd64 1 2'),
  [LOG]: upgrade('03', 'app:amd64 2 3') + upgrade('04', 'lib:amd64 2 2') + upgrade('04', 'tool:all 2 1'),
  ...aptList('stable', offer('app', '3') + offer('lib', '1') + offer('tool', '1') + offer('stranger', '1')),
  ...aptList('stable-security', offer('lib', '2+sec1')),
  ...aptList('stable-updates', offer('lib', '4') + offer('app', '5', { Depends: 'lib (= 4)' })),
  ...aptList('stable-backports', offer('tool', '9'), { release: 'NotAutomatic: yes\nButAutomaticUpgrades: yes\n' }),
};

describe('the software of a Debian host', () => {
  const sysroot = temporaryDirectory();
  let pack;
  before(async () => {
    pack = await openPack(sysroot);
  });
  after(() => pack.close());

  function host(files) {
    for (const name of readdirSync(sysroot)) rmSync(join(sysroot, name), { recursive: true });
    writeTree(files, sysroot);
  }
  const table = async (className, pick, cim = pack) =>
    Object.fromEntries((await cim.all(className)).map((it) => [it.InstanceID, pick(it)]));
  const states = (className, cim) => table(className, (it) => it.StatusDescriptions[0], cim);
  const associated = (className, InstanceID, options) =>
    pack
      .associatorNames(new CimPath(className, { InstanceID }), options)
      .map((path) => path.key('InstanceID') ?? path.className)
      .toArray();

  it('counts a held package, and not one that left only its configuration', async () => {
    host({
      [STATUS]: [
        stanza('left', '1', { Status: 'deinstall ok config-files' }),
        stanza('held', '1', { Status: 'hold ok installed' }),
        stanza('half', '1', { Status: 'install ok half-configured' }),
        stanza('held', '1', { Architecture: 'i386', Description: 'one\n Package: not a field' }),
      ].join(''),
    });
    const expected = { 'held:amd64': 'Installed', 'half:amd64': 'Error', 'held:i386': 'Installed' };
    expect(await states('IBMi_SoftwareProduct')).to.deep.equal(expected);
    expect(await table('IBMi_SoftwareProduct', (it) => it.Held)).to.include({ 'held:amd64': true, 'held:i386': false });
  });

  it('reads a database with a byte order mark, CRLF and bad bytes, or in UTF-16', async () => {
    const text = (stanza('a', '1', { Description: 'x\x1c<&>' }) + stanza('b', '1')).replaceAll('\n', '\r\n');
    for (const encoding of ['utf8', 'utf16le']) {
      host({ [STATUS]: Buffer.from(`\ufeff${text}`, encoding) });
      const found = await table('IBMi_SoftwareProduct', (it) => it.Description);
      expect(found).to.deep.equal({ 'a:amd64': 'x\ufffd<&>', 'b:amd64': null });
    }
  });

  it('finds applied, superseded and available updates, and no downgrade or reinstall', async () => {
    host(HOST);
    expect(await states('IBMi_TemporaryFix')).to.deep.equal({
      'app:amd64=2': 'Superseded',
      'app:amd64=3': 'Applied',
      'app:amd64=5': 'Available',
      'lib:amd64=2': 'Applied',
      'lib:amd64=4': 'Available',
      'gone:amd64=2': 'Removed',
    });
    const fixes = await table('IBMi_TemporaryFix', (it) => it);
    expect(fixes['app:amd64=2']).to.include({ ProductID: 'app', VersionString: '2', SupersededBy: 'app:amd64=3' });
    expect(String(fixes['app:amd64=2'].InstallDate)).to.equal('20240701100000.000000+000');
    expect([fixes['lib:amd64=4'].Security, fixes['app:amd64=5'].Security]).to.deep.equal([true, false]);
  });

  it('links products, fixes, requisites and groups', async () => {
    host(HOST);
    expect(await associated('IBMi_SoftwareProduct', 'lib:amd64')).to.have.members([
      'IBMOS400_ComputerSystem',
      'Software Registered Profile',
      'Supported Software Collection',
      'lib:amd64=2',
      'lib:amd64=4',
    ]);
    const needs = { assocClass: 'IBMi_RequisiteFixes', role: 'Dependent' };
    expect(await associated('IBMi_TemporaryFix', 'app:amd64=5', needs)).to.deep.equal(['lib:amd64=4']);
    const neededBy = { assocClass: 'IBMi_DependentFixes', role: 'Antecedent' };
    expect(await associated('IBMi_TemporaryFix', 'lib:amd64=2', neededBy)).to.deep.equal(['app:amd64=3']);
    expect(await states('IBMi_TempFixGroup')).to.include({
      'channel:Debian/stable': 'Installed',
      'channel:Debian/stable-security': 'Not installed',
    });
    expect(await associated('IBMi_TempFixGroup', 'run:2024-07-03T10:00:00Z')).to.have.members([
      'app:amd64=3',
      'run:2024-07-02T10:00:00Z',
    ]);
    expect((await walk(pack)).faults).to.deep.equal([]);
  });

  it("takes runs, and upgrades that dpkg's log has lost, from apt's history", async () => {
    const run = (day, list, end = '') =>
      `\nStart-Date: 2024-07-${day}  11:59:00\nUpgrade: ${list}\n${end}End-Date: 2024-07-${day}  12:01:00\n`;
    host({
      [STATUS]: stanza('a', '3', { Architecture: 'all' }) + stanza('b', '2'),
      [LOG]: upgrade('03', 'a:all 2 3'),
      'var/log/apt/history.log':
        run('01', 'a:amd64 (1, 2), b:amd64 (1, 2)') +
        run('02', 'b:amd64 (2, 3)', 'Error: x\n') +
        run('03', 'a:amd64 (2, 3)'),
    });
    const expected = { 'a:all=2': 'Superseded', 'a:all=3': 'Applied', 'b:amd64=2': 'Applied' };
    expect(await states('IBMi_TemporaryFix')).to.deep.equal(expected);
    expect(await associated('IBMi_TempFixGroup', 'run:2024-07-03T11:59:00Z')).to.deep.equal(['a:all=3']);
  });

  it('follows pins', async () => {
    const pin = (name, rule, priority) => `Package: ${name}\nPin: ${rule}\nPin-Priority: ${priority}\n\n`;
    host({
      ...HOST,
      'etc/apt/preferences.d/local':
        pin('app', 'version 3*', 1001) +
        pin('to*', 'release a=stable-backports', 600) +
        pin('*', 'release stable-updates', -1),
    });
    const waiting = Object.entries(await states('IBMi_TemporaryFix')).filter(([, state]) => state === 'Available');
    expect(waiting.map(([id]) => id)).to.have.members(['lib:amd64=2+sec1', 'tool:all=9']);
  });

  it('reads lists and logs in each compression, and goes on after a damaged one', async function () {
    const pipe = (name, input) => execFileSync(needsProgram(this, name), ['-c'], { input });
    const filler = Array.from({ length: 9000 }, (_, index) => offer(`other${index}`, '1')).join('');
    host({
      [STATUS]: ['a', 'b', 'c'].map((name) => stanza(name, '2')).join(''),
      ...aptList('one', lz4.compress(Buffer.from(filler + offer('a', '3'))), { extension: '.lz4' }),
      ...aptList('two', pipe('zstd', filler + offer('b', '3')), { extension: '.zst' }),
      ...aptList('three', pipe('xz', filler + offer('c', '3')), { extension: '.xz' }),
      ...aptList('bad', pipe('xz', filler).subarray(0, 99), { extension: '.xz' }),
      [`${LOG}-20240702.xz`]: pipe('xz', upgrade('01', 'a:amd64 1 2')),
      [`${LOG}.3.gz`]: Buffer.from('1f8b0800ffffffffffffffffffff', 'hex'),
    });
    expect(await states('IBMi_TemporaryFix')).to.have.keys('a:amd64=2', 'a:amd64=3', 'b:amd64=3', 'c:amd64=3');
  });

  it('tells whether a restart is needed', async () => {
    const restart = async () => {
      const [{ RestartRequired, RestartRequiredBy }] = await pack.all('IBM_SystemSpecificCollection');
      return [RestartRequired, RestartRequiredBy];
    };
    host(HOST);
    expect(await restart()).to.deep.equal([null, []]);
    writeTree({ 'proc/stat': 'btime 1700000000\n' }, sysroot);
    expect(await restart()).to.deep.equal([false, []]);
    writeTree({ 'run/reboot-required': '', 'run/reboot-required.pkgs': 'lib\nlib\n' }, sysroot);
    expect(await restart()).to.deep.equal([true, ['lib']]);
    const pending = await table('IBMi_TemporaryFix', (it) => it.ActionPending);
    expect(pending).to.include({ 'lib:amd64=2': 1, 'lib:amd64=4': 0, 'app:amd64=3': 0 });
    host({
      [STATUS]: stanza('libc6', '2'),
      'var/lib/dpkg/info/libc6:amd64.list': '',
      'proc/stat': 'btime 1700000000\n',
    });
    expect(await restart()).to.deep.equal([true, ['libc6']]);
  });

  it('keeps a private log from a reader', async () => {
    host(HOST);
    chmodSync(join(sysroot, LOG), 0o600);
    expect(await states('IBMi_TemporaryFix')).to.include.keys('app:amd64=3');
    const seen = await states('IBMi_TemporaryFix', pack.as({ name: 'ann', role: 'reader' }));
    expect(seen).to.include.keys('app:amd64=2');
    expect(seen['app:amd64=3']).to.equal(undefined);
  });
});
