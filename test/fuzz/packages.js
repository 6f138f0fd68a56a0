// The files of rpm, dnf, zypper and apk, and compressed lists. Damage may cost packages, but never the request.
import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import sqlite from 'node-sqlite3-wasm';
import { Host } from '#providers/host/host.js';
import { PackageFiles } from '#providers/probes/software/files.js';
import { packageUpdates } from '#providers/probes/software/updates.js';
import { writeTree } from '../support/files.js';
import { aptList, offer, rpmHeader, stanza } from '../support/package-trees.js';
import { createTar } from '../support/tar.js';

/** It stands for the one row of rpm's database. */
const HEADER = 'var/lib/rpm/header';
const REPODATA = 'var/cache/dnf/base-0123456789abcdef/repodata';
const apkEntry = (version) => `C:Q1x=\nP:app\nV:${version}\nA:x86_64\nI:4096\nt:1700000000\nD:musl>=1.2\n\n`;
const needs = { 1048: [12], 1049: ['lib'], 1050: ['1-1'] };

const RPM = {
  [HEADER]: rpmHeader({ 1000: 'app', 1001: '3', 1002: '1', 1008: 1700000000, 1009: 5, 1022: 'x86_64', ...needs }),
  [`${REPODATA}/primary.xml`]: `<package type="rpm"><name>app</name><arch>x86_64</arch><version epoch="0" ver="4" rel="1"/>
    <format><rpm:requires><rpm:entry name="lib(x86-64)" flags="GE" epoch="1" ver="10"/></rpm:requires></format></package>`,
  [`${REPODATA}/updateinfo.xml`]:
    '<update type="security"><package name="app" epoch="0" version="4" release="1" arch="x86_64"/></update>',
  'etc/yum.repos.d/all.repo': '[base]\nenabled=1\n',
};
const HOSTS = [
  { ...RPM, 'var/log/dnf.rpm.log': '2024-07-01T12:00:00+0200 SUBDEBUG Upgrade: app-3-1.x86_64\n' },
  {
    [HEADER]: RPM[HEADER],
    'var/log/zypp/history': '2024-07-01 12:00:00|install|app|3-1|x86_64||repo|sum|\n',
    'var/log/yum.log': 'Dec 30 12:00:00 Updated: app-3-1.x86_64\n',
  },
  {
    'lib/apk/db/installed': apkEntry('1.3-r0'),
    'var/cache/apk/APKINDEX.0a1b2c3d.tar.gz': gzipSync(
      await createTar([{ name: 'APKINDEX', data: apkEntry('1.4_rc1-r0') }]),
    ),
    'var/log/apk.log': 'Running `apk upgrade` at 2025-12-05 10:00:00\n( 1/12) Upgrading app (1.2-r0 -> 1.3-r0)\n',
  },
  {
    'var/lib/dpkg/status': stanza('app', '1'),
    'etc/apt/preferences': 'Package: app*\nPin: release a=stable\nPin-Priority: 900\n',
    ...aptList('stable', gzipSync(offer('app', '2')), { extension: '.gz' }),
  },
];

export async function readPackages(tree) {
  const root = writeTree(tree);
  if (tree[HEADER]) {
    const database = new sqlite.Database(join(root, 'var/lib/rpm/rpmdb.sqlite'));
    database.exec('PRAGMA synchronous = OFF; CREATE TABLE Packages (hnum INTEGER PRIMARY KEY, blob BLOB)');
    database.run('INSERT INTO Packages (blob) VALUES (?)', [tree[HEADER]]);
    database.close();
  }
  try {
    return await packageUpdates(new PackageFiles(new Host(root), true, () => {}));
  } finally {
    rmSync(root, { recursive: true });
  }
}

export const PACKAGE_TARGETS = HOSTS.flatMap((tree) =>
  Object.entries(tree).map(([name, seed]) => ({
    name,
    seeds: [seed],
    run: (bytes) => readPackages({ ...tree, [name]: bytes }),
    isClear: () => false,
  })),
);
