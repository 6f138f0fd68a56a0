import { endianness } from 'node:os';
import type { Sysroot } from '../../host/sysroot.js';

/** How an ELF file begins: its magic, its word size, and 1 for little-endian or 2 for big-endian. */
const ELF_START = /^7f454c46..0([12])$/;

/** What the files of a host tell of its byte order, from the surest sign down. */
function shownOrder(root: Sysroot): boolean | undefined {
  const stated = root.value('/sys/kernel/cpu_byteorder');
  if (stated) return stated === 'little';
  const shell = ELF_START.exec(root.head('/bin/sh', 6)?.toString('hex') ?? '');
  if (shell) return shell[1] === '1';
  for (const route of root.lines('/proc/net/route')) {
    // A network mask has its ones first.
    const mask = route.trim().split(/\s+/)[7] ?? '';
    if (mask.startsWith('FF') !== mask.endsWith('FF')) return mask.endsWith('FF');
  }
  // Only s390 has this file.
  return root.exists('/proc/sysinfo') ? false : undefined;
}

/** The byte order of the host, which under a sysroot need not be ours. Where nothing shows it, it is taken to be. */
export function isLittleEndian(root: Sysroot): boolean {
  return (root.live ? undefined : shownOrder(root)) ?? endianness() === 'LE';
}
