import { chmodSync, copyFileSync, mkdirSync, readdirSync, readFileSync, utimesSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { expect } from 'chai';
import sqlite from 'node-sqlite3-wasm';
import { Host } from '#providers/host/host.js';
import { PackageFiles } from '#providers/probes/software/files.js';
import { installedProducts } from '#providers/probes/software/products.js';
import { askRpm, rpm } from '#providers/probes/software/rpm.js';
import { packageUpdates } from '#providers/probes/software/updates.js';
import { ZCHUNK } from '../../byte-order/samples.js';
import { temporaryDirectory, writeTree } from '../../support/files.js';
import { capture } from '../../support/pack.js';
import { rpmHeader } from '../../support/package-trees.js';
import { needsProgram, needsShared } from '../../support/requirements.js';
import { createTar } from '../../support/tar.js';

const filesOf = (root, warnings = []) => new PackageFiles(new Host(root), true, (text) => warnings.push(text));

async function fixesOf(root) {
  const { fixes } = await packageUpdates(filesOf(root));
  return Object.fromEntries([...fixes].map(([id, fix]) => [id, `${fix.state} from ${fix.previous}`]));
}

/** Leaves a database whose rows are all still in its write-ahead log. */
function writeDatabase(root, path, sql) {
  const scratch = join(temporaryDirectory(), 'db');
  const database = new sqlite.Database(scratch);
  database.exec(`PRAGMA locking_mode = EXCLUSIVE; PRAGMA journal_mode = WAL; ${sql}`);
  mkdirSync(dirname(join(root, path)), { recursive: true });
  for (const suffix of ['', '-wal']) copyFileSync(scratch + suffix, join(root, path + suffix));
  database.close();
}

const header = (name, version, more) => rpmHeader({ 1000: name, 1001: version, 1002: '1', 1022: 'x86_64', ...more });

function rpmHost(files = {}, headers = [header('app', '3'), header('lib', '2', { 1003: 1 })]) {
  const root = writeTree(files);
  const rows = headers.map((blob) => `(x'${blob.toString('hex')}')`);
  const table = 'CREATE TABLE Packages (hnum INTEGER PRIMARY KEY, blob BLOB)';
  writeDatabase(root, 'var/lib/rpm/rpmdb.sqlite', `${table}; INSERT INTO Packages (blob) VALUES ${rows}`);
  return root;
}

describe('the software of an rpm host', () => {
  it('reads the database, skips a damaged header, and leaves nothing beside it', async () => {
    const kernel = (version) => header('kernel-core', version, { 1047: ['installonlypkg(kernel)'] });
    const root = rpmHost({}, [header('lib', '2', { 1003: 1 }), Buffer.alloc(20, 255), kernel('6.10'), kernel('6.9')]);
    const warnings = [];
    const { products } = await installedProducts(filesOf(root, warnings));
    expect([...products.keys()]).to.have.members([
      'lib:x86_64',
      'kernel-core:x86_64=6.9-1',
      'kernel-core:x86_64=6.10-1',
    ]);
    expect(products.get('lib:x86_64').version).to.equal('1:2-1');
    expect(warnings).to.have.length(1);
    expect(readdirSync(join(root, 'var/lib/rpm'))).to.have.length(2);
    expect(await fixesOf(root)).to.deep.equal({ 'kernel-core:x86_64=6.10-1': 'applied from 6.9-1' });
  });

  it('fails, and does not answer "none", where it cannot read the database', async () => {
    const failure = (path) => installedProducts(filesOf(writeTree({ [path]: 'x'.repeat(999) }))).catch(String);
    expect(await failure('var/lib/rpm/Packages')).to.match(/Packages has an older format/);
    expect(await failure('var/lib/rpm/rpmdb.sqlite')).to.match(/rpmdb.sqlite cannot be read: .*not a database/);
  });

  it('reads what the rpm program prints', async () => {
    const output =
      'NAME=a\nVERSION=1\nRELEASE=2\nREQUIREFLAGS=0\nREQUIREFLAGS=12\nREQUIRENAME=sh\nREQUIRENAME=b(x86-64)\n';
    const script = `#!/bin/sh\nprintf '${output}REQUIREVERSION=\nREQUIREVERSION=3\nEND\nNAME=b\nEPOCH=4\nVERSION=3\nEND\n'`;
    const program = join(writeTree({ rpm: script }), 'rpm');
    chmodSync(program, 0o755);
    const [a, b] = await askRpm(new Host('/'), program);
    expect([a.version, b.version]).to.deep.equal(['1-2', '4:3']);
    expect(a.requires).to.deep.equal([{ name: 'b', relation: '>=', version: '3' }]);
  });

  it('fails where the rpm program does', async function () {
    const program = needsProgram(this, 'rpm');
    const failure = await askRpm(new Host('/'), program, [
      '--dbpath',
      writeTree({ 'rpmdb.sqlite': 'x'.repeat(999) }),
    ]).catch(String);
    expect(failure).to.match(/rpm failed: .*not a database/);
  });

  it('gets the same packages from the rpm program as from the database of a captured machine', async function () {
    needsShared(this);
    const program = needsProgram(this, 'rpm');
    const { sysroot } = capture('pkg-rpm-sqlite-mariner');
    const copy = writeTree({ 'rpmdb.sqlite': readFileSync(join(sysroot, 'var/lib/rpm/rpmdb.sqlite')) });
    const read = await rpm.installed(filesOf(sysroot));
    expect(read).to.have.length.above(100);
    expect(await askRpm(new Host('/'), program, ['--dbpath', copy])).to.have.deep.members(read);
  });

  const APPLIED = { 'app:x86_64=3-1': 'applied from 2-1' };

  it('reads the history of dnf 4', async () => {
    const root = rpmHost();
    writeDatabase(
      root,
      'var/lib/dnf/history.sqlite',
      `CREATE TABLE trans (id, dt_begin, dt_end, state); INSERT INTO trans VALUES (1, 100, 160, 1), (2, 200, 260, 2);
       CREATE TABLE rpm (item_id, name, epoch, version, release, arch);
       INSERT INTO rpm VALUES (1, 'app', 0, '3', '1', 'x86_64'), (2, 'app', 0, '2', '1', 'x86_64'), (3, 'app', 0, '4', '1', 'x86_64');
       CREATE TABLE trans_item (trans_id, item_id, action); INSERT INTO trans_item VALUES (1, 1, 6), (1, 2, 7), (2, 3, 6)`,
    );
    expect(await fixesOf(root)).to.deep.equal(APPLIED);
  });

  it('reads the history of dnf 5', async () => {
    const root = rpmHost();
    writeDatabase(
      root,
      'usr/lib/sysimage/libdnf5/transaction_history.sqlite',
      `CREATE TABLE trans (id, dt_begin, dt_end, state_id); INSERT INTO trans VALUES (1, 100, 160, 2);
       CREATE TABLE pkg_name (id, name); INSERT INTO pkg_name VALUES (1, 'app');
       CREATE TABLE arch (id, name); INSERT INTO arch VALUES (1, 'x86_64');
       CREATE TABLE rpm (item_id, name_id, epoch, version, release, arch_id);
       INSERT INTO rpm VALUES (1, 1, 0, '3', '1', 1), (2, 1, 0, '2', '1', 1);
       CREATE TABLE trans_item (trans_id, item_id, action_id); INSERT INTO trans_item VALUES (1, 1, 2), (1, 2, 6)`,
    );
    expect(await fixesOf(root)).to.deep.equal(APPLIED);
  });

  it('reads the logs of dnf and zypper', async () => {
    const dnf = ['Upgrade: app-3-1', 'Upgraded: app-2-1'].map(
      (it) => `2024-07-01T12:00:00+0200 SUBDEBUG ${it}.x86_64\n`,
    );
    expect(await fixesOf(rpmHost({ 'var/log/dnf.rpm.log.1': dnf.join('') }))).to.deep.equal(APPLIED);
    const zypp = ['2-1', '3-1'].map((version) => `2024-07-01 12:00:00|install|app|${version}|x86_64||repo|sum|\n`);
    expect(await fixesOf(rpmHost({ 'var/log/zypp/history': zypp.join('') }))).to.deep.equal(APPLIED);
  });

  it("finds the year of a line in yum's log", async () => {
    const root = rpmHost({ 'var/log/yum.log': 'Dec 30 12:00:00 Updated: 1:lib-2-1.x86_64\n' });
    utimesSync(join(root, 'var/log/yum.log'), new Date('2024-01-05'), new Date('2024-01-05'));
    const { fixes } = await packageUpdates(filesOf(root));
    expect(fixes.get('lib:x86_64=1:2-1').time.toISOString()).to.equal('2023-12-30T12:00:00.000Z');
  });

  it('finds available updates, their requisites and their advisories in the enabled repositories', async () => {
    const entry = (name, epoch, version, requires = '', architecture = 'x86_64') =>
      `<package type="rpm"><name>${name}</name><arch>${architecture}</arch><version epoch="${epoch}" ver="${version}" rel="1"/>
       <format><rpm:requires>${requires}</rpm:requires></format></package>`;
    const needsLib = '<rpm:entry name="lib(x86-64)" flags="GE" epoch="1" ver="10"/>';
    const cache = 'var/cache/dnf/base-0123456789abcdef/repodata';
    const root = rpmHost({
      [`${cache}/ab-primary.xml.gz`]: gzipSync(
        entry('app', 0, 4, needsLib) + entry('app', 0, 5, '', 'i686') + entry('lib', 1, 10) + entry('lib', 0, 99),
      ),
      [`${cache}/cd-updateinfo.xml`]:
        '<update type="security"><package name="lib" epoch="1" version="9" release="1" arch="x86_64"/></update>',
      'var/cache/dnf/testing-0123456789abcdef/repodata/primary.xml': entry('app', 0, 6),
      'etc/yum.repos.d/all.repo': '[base]\nenabled=1\n[testing]\nenabled=0\n',
    });
    const expected = { 'app:x86_64=4-1': 'available from 3-1', 'lib:x86_64=1:10-1': 'available from 1:2-1' };
    expect(await fixesOf(root)).to.deep.equal(expected);
    const { requisitesOf, groups } = await packageUpdates(filesOf(root));
    expect([...requisitesOf.values()].flat().map((it) => [it.fix.name, it.needs.name])).to.deep.equal([['app', 'lib']]);
    expect(groups.get('channel:base/security').fixes.map(({ name }) => name)).to.deep.equal(['lib']);
  });
});

describe('a zchunk file', () => {
  it('is read across its chunks, with its dictionary', async () => {
    const records = [];
    await filesOf(writeTree({ 'list.zck': ZCHUNK })).each('/list.zck', '</package>', (it) => records.push(it));
    expect(records).to.deep.equal(['<package><name>one</name>', '<package><name>two</name>', '']);
  });
});

describe('the software of an Alpine host', () => {
  it('has the packages of the database, the updates of the log and those of the index', async () => {
    const entry = (name, version) => `C:Q1x=\nP:${name}\nV:${version}\nA:x86_64\nI:4096\nL:MIT\np:cmd:${name}\n\n`;
    const index = await createTar([
      { name: 'APKINDEX', data: entry('musl', '1.2.5-r10') + entry('zlib', '1.3_rc1-r0') },
    ]);
    const root = writeTree({
      'etc/timezone': 'Asia/Tokyo\n',
      'lib/apk/db/installed': entry('musl', '1.2.5-r2') + entry('zlib', '1.3-r0'),
      'var/cache/apk/APKINDEX.0a1b2c3d.tar.gz': Buffer.concat([gzipSync('signature\0'), gzipSync(index)]),
      'var/log/apk.log': 'Running `apk upgrade` at 2025-12-05 10:00:00\n( 1/12) Upgrading zlib (1.2-r0 -> 1.3-r0)\n',
    });
    const { products } = await installedProducts(filesOf(root));
    expect(products.get('musl:x86_64')).to.include({ version: '1.2.5-r2', bytes: 4096, license: 'MIT' });
    const expected = {
      'musl:x86_64=1.2.5-r10': 'available from 1.2.5-r2',
      'zlib:x86_64=1.3-r0': 'applied from 1.2-r0',
    };
    expect(await fixesOf(root)).to.deep.equal(expected);
    const { fixes } = await packageUpdates(filesOf(root));
    expect(fixes.get('zlib:x86_64=1.3-r0').time.toISOString()).to.equal('2025-12-05T10:00:00.000Z');
  });
});
