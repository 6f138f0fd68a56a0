import { closeSync, fchownSync, fsyncSync, openSync, renameSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { systemCode } from '../model/errors.js';
import { OWN_UID } from './accounts.js';

/** A lock is held for one read and one write, so one this old was left by a process that died. */
const STALE_LOCK_MS = 10_000;

/** Writes a file whole or not at all. If root writes in another user's home, the file becomes that user's. */
export function replaceFile(path: string, content: string | Uint8Array, mode: number): void {
  const temporary = `${path}.${process.pid}.new`;
  rmSync(temporary, { force: true });
  const descriptor = openSync(temporary, 'wx', mode);
  try {
    followOwner(descriptor, dirname(path));
    writeFileSync(descriptor, content);
    fsyncSync(descriptor);
    renameSync(temporary, path);
    flush(dirname(path));
  } catch (error) {
    rmSync(temporary, { force: true });
    throw error;
  } finally {
    closeSync(descriptor);
  }
}

/** What root makes in another user's directory must be that user's, or the server could not use it. */
export function followOwner(descriptor: number, directory: string): void {
  const { uid, gid } = statSync(directory);
  if (OWN_UID === 0 && uid !== 0) fchownSync(descriptor, uid, gid);
}

/** Makes the names in a directory survive a power cut. */
export function flush(directory: string): void {
  try {
    const descriptor = openSync(directory, 'r');
    try {
      fsyncSync(descriptor);
    } finally {
      closeSync(descriptor);
    }
  } catch (error) {
    // Some directories can be written to but not read, and some file systems cannot flush one.
    if (!['EACCES', 'EINVAL', 'ENOTSUP'].includes(systemCode(error) ?? '')) throw error;
  }
}

/** Keeps two commands that change one file from losing each other's change. */
export async function withFileLock<T>(path: string, change: () => T): Promise<T> {
  const lock = `${path}.lock`;
  for (;;) {
    try {
      closeSync(openSync(lock, 'wx', 0o600));
      break;
    } catch (error) {
      if (systemCode(error) !== 'EEXIST') throw error;
      const age = Date.now() - (statSync(lock, { throwIfNoEntry: false })?.mtimeMs ?? Date.now());
      if (Math.abs(age) > STALE_LOCK_MS) rmSync(lock, { force: true });
      await sleep(20);
    }
  }
  try {
    return change();
  } finally {
    rmSync(lock, { force: true });
  }
}
