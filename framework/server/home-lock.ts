import { closeSync, constants, openSync, readFileSync, rmSync } from 'node:fs';
import { followOwner, replaceFile } from '../config/files.js';
import type { Home } from '../config/home.js';
import { isServing } from '../config/running.js';
import { messageOf } from '../model/errors.js';
import type { NativeCalls } from '../security/native.js';
import { takeSocketLock } from './socket-lock.js';

const OPEN_LOCK = constants.O_WRONLY | constants.O_CREAT | constants.O_NOFOLLOW;

/** Makes this process the home's one server, and returns the function that ends that. */
export async function lockHome(home: Home, native: NativeCalls | undefined): Promise<() => void> {
  const descriptor = openSync(home.resolve('cimserver.lock'), OPEN_LOCK, 0o600);
  followOwner(descriptor, home.path);
  let release: (() => void) | undefined;
  const unlock = () => {
    release?.();
    closeSync(descriptor);
  };
  try {
    // Earlier releases know only the file's lock and the server's socket. The socket lock needs no native call.
    if (native?.tryLock(descriptor) !== false && !(await isServing(home))) release = await takeSocketLock(home);
    if (release) {
      rmSync(home.socketFile, { force: true });
      replaceFile(home.pidFile, `${process.pid}\n`, 0o644);
    }
  } catch (error) {
    unlock();
    throw new Error(`cannot write to the home ${home.path}: ${messageOf(error)}; see cimbal doctor`);
  }
  if (!release) {
    unlock();
    throw new Error(
      `another server${otherProcess(home)} is already running on the home ${home.path}; stop it with cimserver -s, or set CIMBAL_HOME`,
    );
  }
  return () => {
    rmSync(home.pidFile, { force: true });
    unlock();
  };
}

function otherProcess(home: Home): string {
  try {
    return ` (process ${Number(readFileSync(home.pidFile, 'utf8'))})`;
  } catch {
    return '';
  }
}
