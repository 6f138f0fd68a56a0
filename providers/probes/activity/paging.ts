import type { Sysroot } from '../../host/sysroot.js';
import { namedNumbers, sum, uncachedText } from './counters.js';

const CGROUPS = '/sys/fs/cgroup';

export interface Paging {
  /** The page faults that had to wait for a disk. */
  faults?: number;
  readBytes?: number;
}

/** The counters of a control group with all below it, or of the whole host for `/`. */
export function paging(root: Sysroot, group: string): Paging {
  if (group === '/') {
    const vmstat = namedNumbers(uncachedText(root, '/proc/vmstat'));
    const kib = vmstat.get('pgpgin');
    return { faults: vmstat.get('pgmajfault'), readBytes: kib && kib * 1024 };
  }
  const memory = namedNumbers(
    uncachedText(root, `${CGROUPS}${group}/memory.stat`) ?? uncachedText(root, `${CGROUPS}/memory${group}/memory.stat`),
  );
  const io = uncachedText(root, `${CGROUPS}${group}/io.stat`);
  // A read through a mapped device or an array is counted again for the disk under it.
  const reads = Array.from(io?.matchAll(/^(\d+:\d+) .*?\brbytes=(\d+)/gm) ?? [], ([, device, bytes]) =>
    root.list(`/sys/dev/block/${device}/slaves`).length > 0 ? 0 : Number(bytes),
  );
  return {
    faults: memory.get('total_pgmajfault') ?? memory.get('pgmajfault'),
    readBytes: io === undefined ? undefined : sum(reads),
  };
}

/** The processes and threads of a control group, which is what its limit counts. */
export const taskCount = (root: Sysroot, group: string): number | undefined =>
  root.integer(`${CGROUPS}${group}/pids.current`) ?? root.integer(`${CGROUPS}/pids${group}/pids.current`);
