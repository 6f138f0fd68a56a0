import { freemem, totalmem } from 'node:os';
import { defineProbe } from '../../host/host.js';
import { ifInstalled, knownNumber, osUtils, systemInformation } from '../../host/portable.js';

/** All in KiB. */
interface MemoryUse {
  total?: number;
  /** What programs could get without swapping. */
  available?: number;
  swapTotal?: number;
  swapFree?: number;
}

/** Reads /proc/meminfo, or a NUMA node's meminfo, whose lines begin with `Node 0`. */
export function parseMeminfo(text: string): Map<string, number> {
  const lines = text.matchAll(/^(?:Node \d+ )?([\w()]+):[ \t]+(\d{1,15})\b/gm);
  return new Map(Array.from(lines, ([, name, value]) => [name as string, Number(value)]));
}

const lineOf = (name: string) => new RegExp(`^${name}:[ \\t]+(\\d{1,15})\\b`, 'm');

/** The computer system is polled often, and parsing every line would double its cost. */
const LINES = {
  total: lineOf('MemTotal'),
  available: lineOf('MemAvailable'),
  free: lineOf('MemFree'),
  swapTotal: lineOf('SwapTotal'),
  swapFree: lineOf('SwapFree'),
};

function kibIn(text: string, line: RegExp): number | undefined {
  const digits = line.exec(text)?.[1];
  return digits === undefined ? undefined : Number(digits);
}

export const memoryUse = defineProbe<MemoryUse>({
  linux({ root }) {
    const text = root.bytes('/proc/meminfo')?.toString('latin1') ?? '';
    return {
      total: kibIn(text, LINES.total),
      // Kernels before 3.14 have no MemAvailable.
      available: kibIn(text, LINES.available) ?? kibIn(text, LINES.free),
      swapTotal: kibIn(text, LINES.swapTotal),
      swapFree: kibIn(text, LINES.swapFree),
    };
  },
  async portable() {
    const [memory, swap] = await Promise.all([
      osUtils().then((utils) => utils?.memory.info()),
      ifInstalled(systemInformation('the swap space')).then((library) => library?.mem()),
    ]);
    const kib = (bytes: number | null | undefined) =>
      typeof bytes === 'number' ? Math.round(bytes / 1024) : undefined;
    return {
      total: kib(knownNumber(memory?.success ? memory.data.total.toBytes() : totalmem())),
      available: kib(memory?.success ? memory.data.available.toBytes() : knownNumber(freemem())),
      swapTotal: kib(swap?.swaptotal),
      swapFree: kib(swap?.swapfree),
    };
  },
});
