import { defineProbe, type Host } from '../../host/host.js';
import { findProgram, remembered, runProgram } from '../../host/program.js';
import type { NetworkInterface } from './interfaces.js';

const TIMEOUT_MS = 2000;
/** The modes change only with the transceiver. */
const REMEMBER_MS = 60_000;

/** What an adapter can do, whatever its link does now. */
interface LinkModes {
  maxBitsPerSecond?: number;
  canNegotiate?: boolean;
}

/** Reads what `ethtool NAME` prints. A driver that reports no modes says "No" to negotiation without knowing. */
export function parseLinkModes(output: string): LinkModes {
  const modes = /Supported link modes:([^:]*)/.exec(output)?.[1] ?? '';
  const megabits = Array.from(modes.matchAll(/\b(\d{2,7})base/g), ([, speed]) => Number(speed));
  if (megabits.length === 0) return {};
  const negotiates = /Supports auto-negotiation: (Yes|No)/.exec(output)?.[1];
  return {
    maxBitsPerSecond: megabits.reduce((a, b) => Math.max(a, b)) * 1e6,
    canNegotiate: negotiates === undefined ? undefined : negotiates === 'Yes',
  };
}

const ask = remembered(REMEMBER_MS, async (ethtool = '', name = '') =>
  parseLinkModes((await runProgram(ethtool, [name], TIMEOUT_MS).output) ?? ''),
);

const installed = defineProbe({ linux: (host) => findProgram(host, ['ethtool']) });

/** No file has them, so they take ethtool. Any user may ask it. */
export async function linkModes(host: Host, { name, virtual }: NetworkInterface): Promise<LinkModes> {
  // ethtool would take a name with a leading dash for an option.
  const ethtool = host.source === 'linux' && !virtual && !name.startsWith('-') && (await installed(host));
  return ethtool ? ask(ethtool, name) : {};
}
