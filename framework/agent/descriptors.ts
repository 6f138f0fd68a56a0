import { closeSync, fstatSync, readdirSync } from 'node:fs';

/** Where the system does not list a process's descriptors, all below this are tried. */
const MAX_DESCRIPTOR = 65_536;

/**
 * Closes the files that this process was started with. lmdb opens its database so that children inherit it, and an
 * agent may go on to run as a lesser user. Node's own descriptors are pipes and the like, never files.
 */
export function closeInheritedFiles(): void {
  for (const descriptor of candidates()) {
    try {
      if (fstatSync(descriptor).isFile()) closeSync(descriptor);
    } catch {
      // It is not open.
    }
  }
}

function candidates(): Iterable<number> {
  try {
    return readdirSync(process.platform === 'darwin' ? '/dev/fd' : '/proc/self/fd').map(Number);
  } catch {
    return Array(MAX_DESCRIPTOR).keys();
  }
}
