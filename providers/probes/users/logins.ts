import { closeSync, constants, openSync, readSync } from 'node:fs';
import { defineProbe, type Host } from '../../host/host.js';
import { ifInstalled, systemInformation } from '../../host/portable.js';
import type { Sysroot } from '../../host/sysroot.js';
import { isLittleEndian } from '../shared/byte-order.js';
import { PackageFiles } from '../software/files.js';
import { querySqlite } from '../software/sqlite.js';
import { users } from './accounts.js';

const LASTLOG = '/var/log/lastlog';
const LASTLOG2 = '/var/lib/lastlog/lastlog2.db';
const FAILLOCK = '/run/faillock';

/** The C library keeps times in 32 bits on most machines, and in 64 on these. */
const WIDE_TIMES = ['arm64', 's390x', 'loong64'].includes(process.arch);

/** Which of two record sizes a file has. One that fits both, or neither, is taken to be this machine's. */
function recordSize(fileSize: number, narrow: number, wide: number): number {
  const [own, other] = WIDE_TIMES ? [wide, narrow] : [narrow, wide];
  return fileSize % own !== 0 && fileSize % other === 0 ? other : own;
}

const viewOf = (bytes: Buffer) => new DataView(bytes.buffer, bytes.byteOffset, bytes.length);

/** The file has a record for each user id, and holes between them that can make it terabytes long. */
function readLastlog(root: Sysroot, ids: Iterable<number>): Map<number, Date> {
  const logins = new Map<number, Date>();
  const [path, stats] = [root.locate(LASTLOG), root.stat(LASTLOG)];
  if (!path || !stats?.isFile()) return logins;
  const size = recordSize(stats.size, 292, 296);
  const littleEndian = isLittleEndian(root);
  const time = new DataView(new ArrayBuffer(8));
  let descriptor: number | undefined;
  try {
    descriptor = openSync(path, constants.O_RDONLY | constants.O_NONBLOCK);
    for (const id of ids) {
      if ((id + 1) * size > stats.size || readSync(descriptor, time, 0, 8, id * size) < 8) continue;
      const seconds = time.getUint32(size === 296 && !littleEndian ? 4 : 0, littleEndian);
      if (seconds > 0) logins.set(id, new Date(seconds * 1000));
    }
  } catch {
    // An unreadable file costs these values and no more.
  } finally {
    if (descriptor !== undefined) closeSync(descriptor);
  }
  return logins;
}

/** The last login of each user who has had one. Newer distributions keep it in a database. */
export async function lastLogins(host: Host, privileged: boolean, warn: (message: string) => void) {
  const files = new PackageFiles(host.root, privileged, warn);
  const all = [...(await users(host)).values()];
  const logins = new Map<string, Date>();
  if (files.has(LASTLOG)) {
    const byId = readLastlog(
      host.root,
      all.map(({ uid }) => uid),
    );
    for (const { name, uid } of all) {
      const time = byId.get(uid);
      if (time) logins.set(name, time);
    }
  }
  if (!files.has(LASTLOG2)) return logins;
  try {
    const query = 'SELECT Name, Time FROM Lastlog2 WHERE Time BETWEEN 1 AND 99999999999';
    for await (const { Name, Time } of querySqlite(files, LASTLOG2, query)) {
      const time = new Date(Number(Time) * 1000);
      if (time > (logins.get(String(Name)) ?? 0)) logins.set(String(Name), time);
    }
  } catch (error) {
    warn(String(error));
  }
  return logins;
}

/** The 16-bit field at `offset` of each record. */
function fieldOfEach(root: Sysroot, bytes: Buffer, size: number, offset: number): number[] {
  const [view, littleEndian] = [viewOf(bytes), isLittleEndian(root)];
  return Array.from({ length: bytes.length / size }, (_, i) => view.getUint16(i * size + offset, littleEndian));
}

/** The failed logins that pam_faillock holds against each user. Only root can read them all. */
export const failedLogins = defineProbe<ReadonlyMap<string, number>>({
  linux: ({ root }) =>
    new Map(
      root.list(FAILLOCK).flatMap((name) => {
        const tally = root.bytes(`${FAILLOCK}/${name}`);
        return tally ? [[name, fieldOfEach(root, tally, 64, 54).filter((status) => status & 1).length] as const] : [];
      }),
    ),
});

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
