// The parsers of /proc, /sys, SMBIOS, account and package files, tried through every provider of the pack.
import fs from 'node:fs';
import { syncBuiltinESMExports } from 'node:module';
import { join } from 'node:path';
import { CimInstance, CimPath } from 'cimbal/sdk';
import { toRow } from '#framework/agent/worker/rows.js';
import { Config } from '#framework/config/config.js';
import { ResultChecker } from '#framework/manager/runtime/results.js';
import { SERVER_CALLER } from '#framework/model/caller.js';
import { openMemoryRepository } from '#framework/repository/index.js';
import { loadShipped } from '#framework/repository/shipped.js';
import hardware from '#providers/hardware-module.js';
import host from '#providers/host-module.js';
import { cpuinfo, cpuTree, dimm, smbiosTree, structure } from '../providers/hardware/trees.js';
import { megaRaid, san, stacked } from '../providers/storage/trees.js';
import { HOST } from '../providers/users/support.js';
import { temporaryDirectory, writeTree } from '../support/files.js';
import { NETWORK_HOST } from '../support/network-trees.js';
import { aptList, offer, stanza } from '../support/package-trees.js';

const SMALL_HOST = {
  ...smbiosTree(
    dimm('A1', 0x2000, { 23: '80CE', 24: 'S1', 26: 'P1' }),
    structure(0, 24, { 4: 'Maker', 5: '1.0', 8: '01/02/2024' }),
    structure(1, 27, { 4: 'Maker', 5: 'Model', 7: 'S2' }),
    structure(2, 15, { 4: 'Maker', 5: 'Board' }),
    structure(3, 22, { 4: 'Maker', 5: 23 }),
    structure(4, 48, { 4: 'CPU1', 5: 3, 16: 'Made-up CPU', 24: 0x41 }),
    structure(8, 9, { 4: 'J1', 6: 'USB', 7: 18 }),
  ),
  ...cpuTree([
    [0, 0],
    [0, 1],
  ]),
  ...cpuinfo(2, { 'model name': 'Made-up CPU @ 2.50GHz', 'cpu MHz': '2500.000', 'cpu family': 6 }),
  'proc/meminfo': 'MemTotal:  1024 kB\nMemAvailable: 512 kB\nSwapTotal: 8 kB\nSwapFree: 4 kB\n',
  'proc/stat': 'cpu  4 0 4 8 0 0 0 0\ncpu0 2 0 2 4 0 0 0 0\nbtime 1700000000\n',
  'proc/7/stat':
    '7 (a b) S 1 7 7 0 -1 4194560 1 0 0 0 5 6 0 0 20 0 1 0 100 4096 1 0 0 0 0 0 0 0 0 0 0 0 0 0 17 0 0 0\n',
  'proc/7/status': 'Name:\ta b\nUid:\t0\t0\t0\t0\nGid:\t0\t0\t0\t0\nVmRSS:\t4 kB\n',
  'proc/sys/kernel/pid_max': '32768\n',
  'etc/os-release': 'PRETTY_NAME="Made-up Linux 1"\nVERSION_ID=1\n',
  'var/lib/dpkg/status': [
    stanza('a', '1:2.0-1', { Depends: 'b (>= 1) | c', 'Installed-Size': 12 }),
    stanza('b', '1.0~rc1'),
  ].join('\n'),
  'var/log/dpkg.log':
    '2024-01-02 03:04:05 upgrade a:amd64 1:1.0-1 1:2.0-1\n2024-01-02 03:04:06 status installed a:amd64 1:2.0-1\n',
  'lib/apk/db/installed': 'P:musl\nV:1.2.4-r2\nA:x86_64\nI:4096\nt:1700000000\nD:so:libc\n\n',
  ...aptList('stable-security', offer('a', '1:2.1-1')),
};

const store = openMemoryRepository();
await loadShipped(store);
const served = [hardware, host].flatMap((module) =>
  Object.entries(module.providers).flatMap(([className, provider]) => {
    const shape = store.schema('root/cimv2').shape(className);
    // The profile classes read no files, only other classes.
    return shape && provider.enumerate && !/Profile/.test(className) ? { shape, provider } : [];
  }),
);

async function enumerate({ shape, provider }, config) {
  const { namespace, className } = shape;
  const ctx = {
    namespace,
    className,
    config,
    caller: SERVER_CALLER,
    signal: new AbortController().signal,
    log: Object.assign(() => {}, { debug() {}, info() {}, warn() {}, error() {} }),
    store: { get: async () => undefined, keys: async () => [] },
    ref: (name, keys, other = namespace) => new CimPath(name, keys, { namespace: other }),
    instance: CimInstance.from,
    progress() {},
  };
  const checker = new ResultChecker(store, 'pack', shape, false);
  for await (const item of await provider.enumerate(ctx)) checker.rows.instance(toRow(shape, item, () => {}));
}

/** Facts that cannot change are kept for each sysroot, so every attempt sees the tree under a new name. */
function freshConfig(root, links) {
  const sysroot = join(links.directory, String(links.count++));
  fs.symlinkSync(root, sysroot);
  return new Config({ sysroot }).values;
}

/** For each file of a tree, the classes whose providers open it. */
async function readersOf(root, links) {
  const readers = new Map();
  const { openSync } = fs;
  try {
    for (const entry of served) {
      fs.openSync = (path, ...rest) => {
        const file = fs.realpathSync(path);
        if (file.startsWith(root)) readers.set(file, (readers.get(file) ?? new Set()).add(entry));
        return openSync(path, ...rest);
      };
      syncBuiltinESMExports();
      await enumerate(entry, freshConfig(root, links));
    }
  } finally {
    fs.openSync = openSync;
    syncBuiltinESMExports();
  }
  return readers;
}

/** A target for each file that the pack reads. A damaged file may cost values, but never the request. */
export async function probeTargets(moreRoots = []) {
  const links = { directory: temporaryDirectory(), count: 0 };
  const targets = [];
  for (const root of [
    ...[SMALL_HOST, NETWORK_HOST, HOST, san(), megaRaid(), stacked()].map((tree) => writeTree(tree)),
    ...moreRoots,
  ]) {
    for (const [file, readers] of await readersOf(fs.realpathSync(root), links)) {
      const original = fs.readFileSync(file);
      const entries = [...readers];
      const run = async (bytes, choice) => {
        fs.writeFileSync(file, bytes);
        try {
          await enumerate(entries[choice % entries.length], freshConfig(root, links));
        } finally {
          fs.writeFileSync(file, original);
        }
      };
      targets.push({ name: file.slice(root.length), seeds: [original], run, isClear: () => false });
    }
  }
  return targets;
}
