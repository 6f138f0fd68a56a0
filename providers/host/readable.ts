import { execFile } from 'node:child_process';
import { constants } from 'node:fs';
import { type FileHandle, open, stat } from 'node:fs/promises';
import { promisify } from 'node:util';
import { type Caller, CimError } from 'cimbal/sdk';
import type { Sysroot } from './sysroot.js';

const READ = constants.O_RDONLY | constants.O_NONBLOCK | constants.O_NOCTTY;
/** Linux's flag for a descriptor that names a file without opening it. */
const O_PATH = 0o10000000;
const NO_GROUP = '65534';
const MAX_PATH = 4096;

/** Becomes the user, so that the kernel itself judges groups, ACLs and every directory on the way. */
const TRY_AS_USER = `
const [path, uid, ...groups] = process.argv.slice(1);
process.setgroups(groups.map(Number));
process.setgid(Number(groups[0]));
process.setuid(Number(uid));
try {
  const named = '/proc/self/fd/' + fs.openSync(path, ${O_PATH});
  fs.accessSync(named, fs.constants.R_OK);
  const { dev, ino } = fs.statSync(named, { bigint: true });
  console.log(dev + ':' + ino);
} catch (error) {
  console.log(error.code);
}`;

async function run(program: string, args: readonly string[]): Promise<string> {
  const options = { env: { PATH: '/usr/bin:/bin' }, timeout: 10_000, killSignal: 'SIGKILL' as const };
  return (await promisify(execFile)(program, args, options)).stdout.trim();
}

const failure = (code: string) => Object.assign(new Error(code), { code });

async function openOrdinary(path: string): Promise<FileHandle> {
  const stats = await stat(path);
  // Opening a device can act on it.
  if (!stats.isFile() && !stats.isDirectory()) throw failure('ENODEV');
  return open(path, READ);
}

async function openForOther(path: string, uid: number): Promise<FileHandle> {
  const groups = await run('id', ['-G', '--', String(uid)]).catch(() => NO_GROUP);
  const answer = await run(process.execPath, ['-e', TRY_AS_USER, '--', path, String(uid), ...groups.split(' ')]);
  if (!/^\d+:\d+$/.test(answer)) throw failure(answer);
  const named = await open(path, O_PATH);
  try {
    // The user may have put a link in its place since.
    const { dev, ino } = await named.stat({ bigint: true });
    if (`${dev}:${ino}` !== answer) throw failure('EACCES');
    return await openOrdinary(`/proc/self/fd/${named.fd}`);
  } finally {
    await named.close();
  }
}

/**
 * Opens one of the host's files or directories for reading, if the caller could. Use only the handle afterwards, never
 * the path again. Fails with NOT_FOUND, ACCESS_DENIED or INVALID_PARAMETER. For a caller who is neither root nor the
 * server's user it starts a process, which takes some 50 ms.
 */
export async function openAs(root: Sysroot, { name, uid }: Caller, path: string): Promise<FileHandle> {
  const denied = (why = '') => new CimError('ACCESS_DENIED', `${name} may not read ${path}${why}`);
  if (!path.startsWith('/') || path.includes('\0') || path.length > MAX_PATH) {
    throw new CimError('INVALID_PARAMETER', `${JSON.stringify(path.slice(0, 100))} is not a file's absolute path`);
  }
  if (uid === undefined) throw denied(': that needs a user of the host');
  const own = process.geteuid?.();
  const direct = uid === 0 || uid === own;
  if (!direct && (own !== 0 || process.platform !== 'linux')) {
    throw denied(': only a server that runs as root on Linux reads files for other users');
  }
  try {
    const real = root.locate(path);
    if (real === undefined) throw failure('ELOOP');
    return await (direct ? openOrdinary(real) : openForOther(real, uid));
  } catch (error) {
    const { code = '' } = error as NodeJS.ErrnoException;
    if (['EACCES', 'EPERM'].includes(code)) throw denied();
    if (code === 'ENODEV') throw new CimError('INVALID_PARAMETER', `${path} is neither a file nor a directory`);
    const missing = ['ENOENT', 'ENOTDIR', 'ELOOP', 'ENAMETOOLONG'].includes(code);
    throw missing ? new CimError('NOT_FOUND', `there is no file ${path}`) : error;
  }
}
