// The system calls under a sysroot. They take the running machine's paths.
import {
  closeSync,
  constants,
  type Dirent,
  openSync,
  readlinkSync,
  readSync,
  type Stats,
  statfsSync,
  type statSync,
} from 'node:fs';

/** A larger file counts as unreadable. */
const MAX_FILE_BYTES = 256 * 1024 * 1024;
/** What statfs calls procfs and sysfs, whose files change without a trace in their times. */
const KERNEL_FILE_SYSTEMS = new Set([0x9fa0, 0x62656572]);

export type FileKind = 'file' | 'directory' | 'link' | 'other' | 'missing';

export function kindOf(entry: Stats | Dirent | undefined): FileKind {
  if (!entry) return 'missing';
  if (entry.isFile()) return 'file';
  return entry.isDirectory() ? 'directory' : entry.isSymbolicLink() ? 'link' : 'other';
}

export function statOf(path: string, stat: typeof statSync): Stats | undefined {
  try {
    return stat(path, { throwIfNoEntry: false });
  } catch {
    return undefined;
  }
}

export function readLink(path: string): string | undefined {
  try {
    return readlinkSync(path);
  } catch {
    return undefined;
  }
}

export function isMadeByKernel(path: string): boolean {
  try {
    return KERNEL_FILE_SYSTEMS.has(statfsSync(path).type);
  } catch {
    return false;
  }
}

const open = (path: string) => openSync(path, constants.O_RDONLY | constants.O_NONBLOCK);
const scratch = Buffer.allocUnsafeSlow(1024 * 1024);

/**
 * Files in /proc and /sys misstate their size, so this reads to the end, or until it has `enough`. The result holds
 * only until the next call.
 */
export function readFile(path: string, limit = Number.POSITIVE_INFINITY, enough?: (bytes: Buffer) => boolean) {
  const descriptor = open(path);
  try {
    let buffer = scratch;
    for (let total = 0; total <= MAX_FILE_BYTES; ) {
      if (total === buffer.length) buffer = Buffer.concat([buffer], 2 * total);
      const count = readSync(descriptor, buffer, total, Math.min(buffer.length, limit) - total, null);
      total += count;
      const bytes = buffer.subarray(0, total);
      if (count === 0 || enough?.(bytes)) return bytes;
    }
    return undefined;
  } finally {
    closeSync(descriptor);
  }
}

/** Reads a whole file, and waits for `pause` between its pieces. */
export async function readFileInTurns(path: string, pause: () => Promise<void> | undefined) {
  const descriptor = open(path);
  try {
    const pieces: Buffer[] = [];
    for (let total = 0; total <= MAX_FILE_BYTES; await pause()) {
      const count = readSync(descriptor, scratch, 0, scratch.length, null);
      if (count === 0) return Buffer.concat(pieces);
      pieces.push(Buffer.from(scratch.subarray(0, count)));
      total += count;
    }
    return undefined;
  } finally {
    closeSync(descriptor);
  }
}
