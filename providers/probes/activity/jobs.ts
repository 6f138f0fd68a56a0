import { defineProbe } from '../../host/host.js';
import type { Sysroot } from '../../host/sysroot.js';
import { type Process, parseStat } from '../work/processes.js';
import { namedNumbers, uncachedText } from './counters.js';

const KERNEL_THREAD_PARENT = 2;
/** Start times serve only to tell two processes of one number apart, so any origin will do. */
const ORIGIN = new Date(0);

export interface Job extends Process {
  /** Whether the kernel itself runs it. */
  ofKernel: boolean;
  residentKib?: number;
  peakKib?: number;
}

/** Undefined for a process that has ended. */
export function readJob(root: Sysroot, pid: number): Job | undefined {
  const stat = parseStat(uncachedText(root, `/proc/${pid}/stat`) ?? '', ORIGIN);
  if (!stat) return undefined;
  const status = uncachedText(root, `/proc/${pid}/status`) ?? '';
  const sizes = namedNumbers(status);
  // A thread has a directory too, which the listing hides.
  if ((sizes.get('Tgid') ?? pid) !== pid) return undefined;
  const uid = /^Uid:\s+(\d{1,10})\b/m.exec(status)?.[1];
  return {
    ...stat,
    pid,
    uid: uid === undefined ? undefined : Number(uid),
    ofKernel: !stat.virtualBytes && [pid, stat.parent].includes(KERNEL_THREAD_PARENT),
    residentKib: sizes.get('VmRSS'),
    peakKib: sizes.get('VmHWM'),
  };
}

/** The threads that run, could run or wait for a disk. */
export function activeThreads(root: Sysroot, { pid, threads, state }: Job): number | undefined {
  const states =
    threads === 1
      ? [state]
      : root
          .list(`/proc/${pid}/task`)
          .map((id) => parseStat(uncachedText(root, `/proc/${pid}/task/${id}/stat`) ?? '', undefined)?.state);
  return states.length > 0 ? states.filter((letter) => letter === 'R' || letter === 'D').length : undefined;
}

/** The limit in force, such as `cpu time`. Undefined where there is none. */
export function softLimit(
  root: Sysroot,
  pid: number,
  name: 'cpu time' | 'data size' | 'address space',
): number | undefined {
  const line = root.lines(`/proc/${pid}/limits`).find((each) => each.startsWith(`Max ${name} `));
  const value = /^\D+? (\d{1,20}|unlimited) /.exec(line ?? '')?.[1];
  return value === undefined || value === 'unlimited' ? undefined : Number(value);
}

/** The locks that each process holds on whole files and on ranges of them. A line with `->` is one that waits. */
export const fileLocks = defineProbe<Map<number, { whole: number; ranges: number }> | undefined>({
  linux({ root }) {
    const text = root.text('/proc/locks');
    if (text === undefined) return undefined;
    const held = new Map<number, { whole: number; ranges: number }>();
    for (const [, pid, range] of text.matchAll(/^\d+: (?:POSIX|FLOCK) +\w+ +\w+ +(\d+) \S+ (.*)$/gm)) {
      const locks = held.get(Number(pid)) ?? { whole: 0, ranges: 0 };
      locks[range === '0 EOF' ? 'whole' : 'ranges']++;
      held.set(Number(pid), locks);
    }
    return held;
  },
});
