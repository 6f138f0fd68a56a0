import type { Sysroot } from '../../host/sysroot.js';
import { numbersIn, uncachedTable, uncachedText } from './counters.js';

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

/** Reads the counters of all block devices, or of one, at one moment, and gives them by the kernel's name. */
export function diskCounters(root: Sysroot, only?: string): (name: string) => DiskCounters | undefined {
  // The kernel would write the table up to the device's line.
  const own = only && root.live && diskFields(uncachedText(root, `/sys/class/block/${only}/stat`));
  if (own) return () => own;
  const text = uncachedTable(root, '/proc/diskstats', only && `${only.replaceAll('!', '/')} `);
  const lines = text.matchAll(/^ *\d+ +\d+ (\S+) (.*)$/gm);
  // Sysfs has `!` where a name has a slash.
  const table = new Map(Array.from(lines, ([, name = '', line]) => [name.replaceAll('/', '!'), line]));
  return (name) => diskFields(table.get(name) ?? uncachedText(root, `/sys/block/${name}/stat`));
}

/** The same for network interfaces. */
export function portCounters(root: Sysroot, only?: string): (name: string) => PortCounters | undefined {
  const hasOwn = only && root.live && root.exists(`/sys/class/net/${only}/statistics`);
  const text = hasOwn ? '' : uncachedTable(root, '/proc/net/dev', only && `${only}:`);
  const table = new Map(Array.from(text.matchAll(/^ *([^\s:]+):(.*)$/gm), ([, name, line]) => [name, line]));
  const columns = { rx_bytes: 0, rx_errors: 2, tx_bytes: 8, tx_errors: 10 };
  return (name) => {
    const listed = numbersIn(table.get(name));
    const [received, receiveErrors = 0, sent, sendErrors = 0] = Object.entries(columns).map(
      ([file, column]) =>
        listed[column] ?? numbersIn(uncachedText(root, `/sys/class/net/${name}/statistics/${file}`))[0],
    );
    return received === undefined || sent === undefined
      ? undefined
      : { received, sent, errors: receiveErrors + sendErrors };
  };
}
