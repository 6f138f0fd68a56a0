import type { Sysroot } from '../../host/sysroot.js';
import { numbersIn, uncachedText } from './counters.js';

/** The kernel counts in these, whatever the device's own block size. */
const SECTOR_BYTES = 512;

export const DISK_COUNTERS = [
  'reads',
  'writes',
  'readBytes',
  'writtenBytes',
  'requestMs',
  'busyMs',
  'queuedMs',
] as const;
export type DiskCounters = Record<(typeof DISK_COUNTERS)[number], number>;
export type PortCounters = Record<'received' | 'sent' | 'errors', number>;

function diskFields(line: string | undefined): DiskCounters | undefined {
  const [reads = 0, , read = 0, readMs = 0, writes = 0, , written = 0, writeMs = 0, , busyMs = 0, queuedMs] =
    numbersIn(line);
  if (queuedMs === undefined) return undefined;
  const [readBytes, writtenBytes] = [read * SECTOR_BYTES, written * SECTOR_BYTES];
  return { reads, writes, readBytes, writtenBytes, requestMs: readMs + writeMs, busyMs, queuedMs };
}

/** Reads the counters of all block devices at one moment, and gives them by the kernel's name. */
export function diskCounters(root: Sysroot): (name: string) => DiskCounters | undefined {
  const lines = (uncachedText(root, '/proc/diskstats') ?? '').matchAll(/^ *\d+ +\d+ (\S+) (.*)$/gm);
  // Sysfs has `!` where a name has a slash.
  const table = new Map(Array.from(lines, ([, name = '', line]) => [name.replaceAll('/', '!'), line]));
  return (name) => diskFields(table.get(name) ?? uncachedText(root, `/sys/block/${name}/stat`));
}

/** The same for network interfaces. */
export function portCounters(root: Sysroot): (name: string) => PortCounters | undefined {
  const lines = (uncachedText(root, '/proc/net/dev') ?? '').matchAll(/^ *([^\s:]+):(.*)$/gm);
  const table = new Map(Array.from(lines, ([, name, line]) => [name, numbersIn(line)]));
  const columns = { rx_bytes: 0, rx_errors: 2, tx_bytes: 8, tx_errors: 10 };
  return (name) => {
    const [received, receiveErrors = 0, sent, sendErrors = 0] = Object.entries(columns).map(
      ([file, column]) =>
        table.get(name)?.[column] ?? numbersIn(uncachedText(root, `/sys/class/net/${name}/statistics/${file}`))[0],
    );
    return received === undefined || sent === undefined
      ? undefined
      : { received, sent, errors: receiveErrors + sendErrors };
  };
}
