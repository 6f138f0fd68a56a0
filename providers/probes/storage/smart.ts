import { defineProbe, type Host } from '../../host/host.js';
import { findProgram, remembered, runProgram } from '../../host/program.js';
import type { Disk } from './disk.js';

const TIMEOUT_MS = 5000;
const REMEMBER_MS = 60_000;

/** Reads what `smartctl -H` prints for an ATA, NVMe or SCSI disk. */
export function parseSmartHealth(output: string): boolean | undefined {
  const verdict = /^SMART (?:overall-health self-assessment test result|Health Status): (\w+)/m.exec(output)?.[1];
  return verdict === undefined || verdict === 'UNKNOWN' ? undefined : verdict === 'PASSED' || verdict === 'OK';
}

// With `-n standby` a disk that sleeps is not woken.
const ask = remembered(REMEMBER_MS, async (smartctl = '', name = '') =>
  parseSmartHealth((await runProgram(smartctl, ['-H', '-n', 'standby', `/dev/${name}`], TIMEOUT_MS).output) ?? ''),
);

const installed = defineProbe({ linux: (host) => findProgram(host, ['smartctl']) });

/** Whether a local disk passes its own health check. It takes smartctl, and smartctl takes root. */
export async function passesSmart(host: Host, disk: Disk): Promise<boolean | undefined> {
  const hasSmart = disk.transport === 'SATA' || disk.transport === 'SAS' || disk.transport === 'NVMe';
  const smartctl = hasSmart && host.source === 'linux' && (await installed(host));
  return smartctl ? ask(smartctl, disk.name) : undefined;
}
