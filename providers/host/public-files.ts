import { posix } from 'node:path';
import type { Sysroot } from './sysroot.js';

/** Whether every user of the host may read a file: it and each directory above it must be open to others. */
export function isPublic(root: Sysroot, path: string): boolean {
  const allows = (place: string, bit: number) => ((root.stat(place)?.mode ?? 0) & bit) !== 0;
  const real = root.realPath(path);
  if (!real || !allows(real, 0o004)) return false;
  for (let directory = posix.dirname(real); directory !== '/'; directory = posix.dirname(directory)) {
    if (!allows(directory, 0o001)) return false;
  }
  return true;
}
