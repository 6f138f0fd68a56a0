import { closeSync, openSync, readFileSync, rmSync } from 'node:fs';
import { replaceFile } from '../config/files.js';
import type { Home } from '../config/home.js';
import { isServing } from '../config/running.js';
import type { NativeCalls } from '../security/native.js';

/** Makes this process the home's one server, and returns the function that ends that. */
export async function lockHome(home: Home, native: NativeCalls | undefined): Promise<() => void> {
  const descriptor = openSync(home.resolve('cimserver.lock'), 'a', 0o600);
  // Without a lock from the system, a socket that answers is the best sign there is.
  if (native ? !native.tryLock(descriptor) : await isServing(home)) {
    closeSync(descriptor);
    throw new Error(
      `another server${otherProcess(home)} is already running on the home ${home.path}; stop it with cimserver -s, or set CIMBAL_HOME`,
    );
  }
  rmSync(home.socketFile, { force: true });
  replaceFile(home.pidFile, `${process.pid}\n`, 0o644);
  return () => {
    rmSync(home.pidFile, { force: true });
    closeSync(descriptor);
  };
}

function otherProcess(home: Home): string {
  try {
    return ` (process ${Number(readFileSync(home.pidFile, 'utf8'))})`;
  } catch {
    return '';
  }
}
