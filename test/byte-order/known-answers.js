// Gives each reader that byte order could upset an input whose meaning is known. After a build, run it with any Node:
//
//     node test/byte-order/known-answers.js
//
// A reader is `right`, or `refused` with what to install. Anything else is `WRONG`, and the exit status is 1.

import { deepStrictEqual } from 'node:assert';
import { endianness } from 'node:os';
import { gunzipSync, gzipSync } from 'node:zlib';
import { unzipSync } from 'fflate';
import { decodeMof } from '#framework/mof/files.js';
import { FrameReader, toFrame } from '#framework/wire/frames.js';
import { Host } from '#providers/host/host.js';
import { encodingOf } from '#providers/probes/logs/encodings.js';
import { tcpListeners } from '#providers/probes/network/tcp.js';
import { PackageFiles } from '#providers/probes/software/files.js';
import { rpm } from '#providers/probes/software/rpm.js';
import { querySqlite } from '#providers/probes/software/sqlite.js';
import { failedLogins, lastLogins, sessionCount } from '#providers/probes/users/logins.js';
import { writeTree } from '../support/files.js';
import { LIST, RPM_PACKAGE, sample, ZCHUNK, ZCHUNK_TEXT } from './samples.js';

const REFUSAL = /needs the \w+ program|needs Node \d/;
const TEXT = 'aé漢😀';
const UTF_16 = { 'UTF-16LE': 'fffe6100e900226f3dd800de', 'UTF-16BE': 'feff006100e96f22d83dde00' };

const hex = (digits) => Buffer.from(digits, 'hex');
const hostWith = (tree) => new Host(writeTree(tree));

function fail(warning) {
  throw new Error(warning);
}

const filesWith = (tree) => new PackageFiles(hostWith(tree), true, fail);

async function unpacked(bytes) {
  const lines = [];
  await filesWith({ list: bytes }).each('/list', '\n', (line) => lines.push(line));
  return lines.join('\n');
}

async function logText(ccsid, digits) {
  const decoder = (await encodingOf(ccsid))(hex(digits));
  return decoder.line(decoder.write(hex(digits)));
}

const RPM_HOST = { 'var/lib/rpm/rpmdb.sqlite': gunzipSync(sample('rpmdb.sqlite.gz')) };

/** The files that a kernel and a C library write in their own byte order, with `size` bytes in a lastlog record. */
async function hostFiles(order, size, { time, status, type, socket }) {
  const record = (length, offset, digits) => Buffer.concat([Buffer.alloc(offset), hex(digits)], length);
  const host = hostWith({
    'sys/kernel/cpu_byteorder': `${order}\n`,
    'etc/passwd': 'root:x:0:0::/root:/bin/sh\n',
    'var/log/lastlog': record(size, 0, time),
    'run/faillock/root': record(64, 54, status),
    'run/utmp': record(size === 296 ? 400 : 384, 0, type),
    'proc/net/tcp': `0: ${socket}:0016 00000000:0000 0A\n`,
  });
  const login = (await lastLogins(host, true, fail))({ name: 'root', uid: 0 });
  return [login?.getTime(), failedLogins(host)('root'), await sessionCount(host), await tcpListeners(host)];
}

const HOST_FACTS = [1_700_000_000_000, 1, 1, [{ address: '192.0.2.10', port: 22 }]];
const BIG = { status: '0001', type: '0007', socket: 'C000020A' };

const MESSAGE = [1.5, 2n ** 63n, -(2n ** 40n), 70_000, -300, TEXT];
const FRAME = '0000002f96cb3ff8000000000000cf8000000000000000d3ffffff0000000000ce00011170d1fed4aa61c3a9e6bca2f09f9880';

/** Each reader's name, what it makes of its input, and what it should. */
const CHECKS = [
  ['gzip', () => unpacked(gzipSync(LIST)), LIST],
  ['xz', () => unpacked(sample('list.xz')), LIST],
  ['Zstandard', () => unpacked(sample('list.zst')), LIST],
  ['Zstandard, two frames', () => unpacked(Buffer.concat([sample('list.zst'), sample('list.zst')])), LIST + LIST],
  ['zchunk', () => unpacked(ZCHUNK), ZCHUNK_TEXT],
  ['LZ4', () => unpacked(sample('list.lz4')), LIST],
  ['zip', () => Buffer.from(unzipSync(sample('list.zip')).list).toString(), LIST],
  [
    'SQLite',
    async () => {
      const query = 'SELECT key, hnum * 70000 AS n FROM Name';
      for await (const row of querySqlite(filesWith(RPM_HOST), '/var/lib/rpm/rpmdb.sqlite', query)) return { ...row };
    },
    { key: 'app', n: 70_000 },
  ],
  [
    'rpm database',
    async () => (await rpm.installed(filesWith(RPM_HOST))).map(({ installed: _, ...it }) => it),
    [RPM_PACKAGE],
  ],
  ...Object.entries(UTF_16).flatMap(([name, digits]) => [
    [`MOF in ${name}`, () => decodeMof('a.mof', hex(digits)).text, TEXT],
    [`package log in ${name}`, () => unpacked(hex(digits)), TEXT],
    [`log in ${name}`, () => logText(0, digits), TEXT],
  ]),
  ['log in Windows-1252', () => logText(1252, '80e9'), '€é'],
  ['log in GB 18030', () => logText(1392, 'baba9439fc36'), '汉😀'],
  ['log in EBCDIC', () => logText(37, 'c181f1'), 'Aa1'],
  ['frame, written', () => toFrame(MESSAGE).toString('hex'), FRAME],
  ['frame, read', () => new Promise((resolve) => new FrameReader(resolve).push(hex(FRAME))), MESSAGE],
  [
    'files of x86-64',
    () => hostFiles('little', 292, { time: '00f15365', status: '0100', type: '0700', socket: '0A0200C0' }),
    HOST_FACTS,
  ],
  ['files of ppc64', () => hostFiles('big', 292, { ...BIG, time: '6553f100' }), HOST_FACTS],
  ['files of s390x', () => hostFiles('big', 296, { ...BIG, time: '000000006553f100' }), HOST_FACTS],
];

console.log(`Node ${process.versions.node} on ${process.arch}, ${endianness()}`);
for (const [name, read, expected] of CHECKS) {
  try {
    deepStrictEqual(await read(), expected, 'another answer');
    console.log(`right    ${name}`);
  } catch ({ message }) {
    const refused = REFUSAL.test(message);
    console.log(`${refused ? 'refused' : 'WRONG  '}  ${name}: ${message.split('\n')[0]}`);
    if (!refused) process.exitCode = 1;
  }
}
