import { setTimeout as sleep } from 'node:timers/promises';
import { defineProbe, type Host } from '../../host/host.js';
import { cpuTimes } from '../activity/cpu.js';

type Ticks = ReadonlyMap<number, { busy: number; all: number }>;
/** Percentages, by the number of the logical CPU. */
type Loads = ReadonlyMap<number, number>;

/** A load is kept this long, since the kernel counts in hundredths of a second. */
const SHORTEST_MS = 1000;
/** An older reading says little about now, so a short sample is taken instead. */
const LONGEST_MS = 120_000;
const SAMPLE_MS = 50;

function readTicks(host: Host): Ticks {
  const ticks = new Map<number, { busy: number; all: number }>();
  for (const [name, { user, kernel, idle, stolen }] of cpuTimes(host)) {
    const busy = user + kernel;
    if (name !== 'cpu') ticks.set(Number(name.slice('cpu'.length)), { busy, all: busy + idle + stolen });
  }
  return ticks;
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

const history = defineProbe<{ at: number; ticks: Ticks; loads?: Promise<Loads> }>({
  fixed: true,
  linux: () => ({ at: Number.NEGATIVE_INFINITY, ticks: new Map() }),
});

async function recentReading(host: Host) {
  const last = await history(host);
  const now = performance.now();
  if (now - last.at >= LONGEST_MS) Object.assign(last, { at: now, ticks: readTicks(host), loads: undefined });
  return last;
}

/** Begins a sample, so that a request for the load that follows need not wait for one. */
export async function watchLoad(host: Host): Promise<void> {
  if (host.root.live) await recentReading(host);
}

async function measure(host: Host): Promise<Loads> {
  const last = await recentReading(host);
  const age = performance.now() - last.at;
  if (last.loads && age < SHORTEST_MS) return last.loads;
  const before = last.ticks;
  last.at = performance.now();
  last.loads = (age < SAMPLE_MS ? sleep(SAMPLE_MS - age) : Promise.resolve()).then(() => {
    last.ticks = readTicks(host);
    return loadsBetween(before, last.ticks);
  });
  return last.loads;
}

const sinceStart = defineProbe<Loads>({
  files: ['/proc/stat'],
  linux: (host) => loadsBetween(new Map(), readTicks(host)),
});

/** How busy each logical CPU was since the previous request. A captured tree gives the average since it started. */
export const cpuLoads = defineProbe<Loads>({
  linux: (host) => (host.root.live ? measure(host) : sinceStart(host)),
  portable: measure,
});
