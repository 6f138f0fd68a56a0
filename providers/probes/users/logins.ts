import { closeSync, constants, openSync, readSync } from 'node:fs';
import { defineProbe, type Host } from '../../host/host.js';
import { ifInstalled, systemInformation } from '../../host/portable.js';
import { isEntryName, type Sysroot } from '../../host/sysroot.js';
import { isLittleEndian } from '../shared/byte-order.js';
import { PackageFiles } from '../software/files.js';
import { databaseFiles, querySqlite } from '../software/sqlite.js';
import type { User } from './accounts.js';

const LASTLOG = '/var/log/lastlog';
const LASTLOG2 = '/var/lib/lastlog/lastlog2.db';
const FAILLOCK = '/run/faillock';
const MAX_TALLY_BYTES = 1024 * 1024;

/** The C library keeps times in 32 bits on most machines, and in 64 on these. */
const WIDE_TIMES = ['arm64', 's390x', 'loong64'].includes(process.arch);

/** Which of two record sizes a file has. One that fits both, or neither, is taken to be this machine's. */
function recordSize(fileSize: number, narrow: number, wide: number): number {
  const [own, other] = WIDE_TIMES ? [wide, narrow] : [narrow, wide];
  return fileSize % own !== 0 && fileSize % other === 0 ? other : own;
}

const viewOf = (bytes: Buffer) => new DataView(bytes.buffer, bytes.byteOffset, bytes.length);

/** The file has a record for each user id, and holes between them that can make it terabytes long. */
function lastlogReader(root: Sysroot): ((uid: number) => number | undefined) | undefined {
  const [path, stats] = [root.locate(LASTLOG), root.stat(LASTLOG)];
  if (!path || !stats?.isFile()) return undefined;
  const size = recordSize(stats.size, 292, 296);
  const littleEndian = isLittleEndian(root);
  const time = new DataView(new ArrayBuffer(8));
  return (uid) => {
    if ((uid + 1) * size > stats.size) return undefined;
    let descriptor: number | undefined;
    try {
      descriptor = openSync(path, constants.O_RDONLY | constants.O_NONBLOCK);
      if (readSync(descriptor, time, 0, 8, uid * size) < 8) return undefined;
      return time.getUint32(size === 296 && !littleEndian ? 4 : 0, littleEndian);
    } catch {
      // An unreadable file costs this value and no more.
      return undefined;
    } finally {
      if (descriptor !== undefined) closeSync(descriptor);
    }
  };
}

/** Newer distributions keep the times in a database, by name. */
async function readLastlog2(files: PackageFiles): Promise<ReadonlyMap<string, number> | undefined> {
  if (!files.has(LASTLOG2)) return undefined;
  try {
    return await files.cached('lastlog2', [files.stamp(databaseFiles(files, LASTLOG2))], async () => {
      const times = new Map<string, number>();
      const query = 'SELECT Name, Time FROM Lastlog2 WHERE Time BETWEEN 1 AND 99999999999';
      for await (const { Name, Time } of querySqlite(files, LASTLOG2, query)) times.set(String(Name), Number(Time));
      return times;
    });
  } catch (error) {
    files.warn(String(error));
    return undefined;
  }
}

/** Returns a function that gives a user's last login, if there has been one. */
export async function lastLogins(host: Host, privileged: boolean, warn: (message: string) => void) {
  const files = new PackageFiles(host, privileged, warn);
  const byUid = files.has(LASTLOG) ? lastlogReader(host.root) : undefined;
  const byName = await readLastlog2(files);
  return ({ name, uid }: Pick<User, 'name' | 'uid'>): Date | undefined => {
    const seconds = Math.max(byUid?.(uid) ?? 0, byName?.get(name) ?? 0);
    return seconds > 0 ? new Date(seconds * 1000) : undefined;
  };
}

/** The 16-bit field at `offset` of each record. */
function fieldOfEach(root: Sysroot, bytes: Buffer, size: number, offset: number): number[] {
  const [view, littleEndian] = [viewOf(bytes), isLittleEndian(root)];
  return Array.from({ length: bytes.length / size }, (_, i) => view.getUint16(i * size + offset, littleEndian));
}

/** Returns a function that counts the failed logins that pam_faillock holds against a user. Only root can read them. */
export function failedLogins({ root }: Host): (name: string) => number | undefined {
  const isUsed = root.exists(FAILLOCK);
  return (name) => {
    const tally = isUsed && isEntryName(name) ? root.head(`${FAILLOCK}/${name}`, MAX_TALLY_BYTES) : undefined;
    return tally && fieldOfEach(root, tally, 64, 54).filter((status) => status & 1).length;
  };
}

const USER_PROCESS = 7;
const SESSIONS = '/run/systemd/sessions';

/** How many logins are open. Newer distributions have no utmp, and only systemd-logind knows. */
export const sessionCount = defineProbe<number | undefined>({
  linux({ root }) {
    const utmp = root.bytes('/run/utmp') ?? root.bytes('/var/run/utmp');
    if (utmp) {
      const types = fieldOfEach(root, utmp, recordSize(utmp.length, 384, 400), 0);
      return types.filter((type) => type === USER_PROCESS).length;
    }
    if (!root.exists(SESSIONS)) return undefined;
    const sessions = root.list(SESSIONS).map((name) => root.text(`${SESSIONS}/${name}`) ?? '');
    return sessions.filter((text) => /^CLASS=user/m.test(text) && !/^STATE=closing$/m.test(text)).length;
  },
  portable: async () => (await (await ifInstalled(systemInformation('the logins')))?.users())?.length,
});
