import { cpus } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import { defineProbe, type Host } from './host.js';
import { Sysroot } from './sysroot.js';

type Ticks = ReadonlyMap<number, { busy: number; all: number }>;
/** Percentages, by the number of the logical CPU. */
export type Loads = ReadonlyMap<number, number>;

/** A load is kept this long, since the kernel counts in hundredths of a second. */
const SHORTEST_MS = 1000;
/** An older reading says little about now, so a short sample is taken instead. */
const LONGEST_MS = 120_000;
const SAMPLE_MS = 100;

export function parseCpuTicks(stat: string): Ticks {
  const lines = Array.from(stat.matchAll(/^cpu(\d+) +([\d ]+)$/gm), ([, number, counters = '']) => {
    // Guest time, from the ninth column on, is part of user time already.
    const ticks = counters.split(/ +/, 8).map(Number);
    const all = ticks.reduce((sum, each) => sum + each, 0);
    return [Number(number), { all, busy: all - (ticks[3] ?? 0) - (ticks[4] ?? 0) }] as const;
  });
  return new Map(lines);
}

function loadsBetween(before: Ticks, after: Ticks): Loads {
  const loads = new Map<number, number>();
  for (const [number, now] of after) {
    const then = before.get(number) ?? { busy: 0, all: 0 };
    const share = (now.busy - then.busy) / (now.all - then.all);
    if (now.all > then.all) loads.set(number, Math.min(100, Math.max(0, 100 * share)));
  }
  return loads;
}

const history = defineProbe<{ at?: number; ticks?: Ticks; loads?: Promise<Loads> }>({ fixed: true, linux: () => ({}) });

async function measure(host: Host, read: () => Ticks): Promise<Loads> {
  const last = await history(host);
  const age = performance.now() - (last.at ?? Number.NEGATIVE_INFINITY);
  if (last.loads && age < SHORTEST_MS) return last.loads;
  const recent = age < LONGEST_MS ? last.ticks : undefined;
  const before = recent ?? read();
  last.at = performance.now();
  last.loads = (recent ? Promise.resolve() : sleep(SAMPLE_MS)).then(() => {
    last.ticks = read();
    return loadsBetween(before, last.ticks);
  });
  return last.loads;
}

const readTicks = (root: Sysroot) => parseCpuTicks(root.text('/proc/stat') ?? '');

function portableTicks(): Ticks {
  return new Map(
    cpus().map(({ times: { user, nice, sys, irq, idle } }, number) => {
      const busy = user + nice + sys + irq;
      return [number, { busy, all: busy + idle }];
    }),
  );
}

/** How busy each logical CPU was since the previous request. A captured tree gives the average since it started. */
export const cpuLoads = defineProbe<Loads>({
  linux: (host) =>
    host.root.live
      ? measure(host, () => readTicks(new Sysroot(host.root.directory)))
      : loadsBetween(new Map(), readTicks(host.root)),
  portable: (host) => measure(host, portableTicks),
});
