import { cpus } from 'node:os';
import type { Host } from '../../host/host.js';
import { numbersIn, uncachedTable } from './counters.js';

/** /proc counts time in hundredths of a second. */
const TICK_MS = 10;

/** Milliseconds since the start. `stolen` is what the hypervisor gave to others while the CPU had work. */
export type CpuTimes = Record<'user' | 'kernel' | 'idle' | 'stolen', number>;

/** By `cpu0`, `cpu1` and so on, and `cpu` for all of them. */
function parseCpuTimes(stat: string): Map<string, CpuTimes> {
  const times = new Map<string, CpuTimes>();
  for (const [, name = '', line] of stat.matchAll(/^(cpu\d*) (.*)$/gm)) {
    // Guest time, in the later columns, is part of user time already.
    const [user = 0, nice = 0, system = 0, idle, iowait = 0, irq = 0, softirq = 0, stolen = 0] = numbersIn(line).map(
      (ticks) => ticks * TICK_MS,
    );
    // The kernel moves time between idle and iowait, so only their sum never falls.
    if (idle !== undefined)
      times.set(name, { user: user + nice, kernel: system + irq + softirq, idle: idle + iowait, stolen });
  }
  return times;
}

function portableTimes(): Map<string, CpuTimes> {
  const all = { user: 0, kernel: 0, idle: 0, stolen: 0 };
  const each = cpus().map(({ times: { user, nice, sys, irq, idle } }, number) => {
    all.user += user + nice;
    all.kernel += sys + irq;
    all.idle += idle;
    return [`cpu${number}`, { user: user + nice, kernel: sys + irq, idle, stolen: 0 }] as const;
  });
  return new Map(each.length > 0 ? [['cpu', all], ...each] : []);
}

/** Given a name, it may leave out the others. */
export const cpuTimes = ({ root, source }: Host, only?: string): Map<string, CpuTimes> =>
  source === 'portable' ? portableTimes() : parseCpuTimes(uncachedTable(root, '/proc/stat', only && `${only} `));

/** The times of all CPUs together. */
export const totalCpuTimes = (host: Host): CpuTimes | undefined => cpuTimes(host, 'cpu').get('cpu');
