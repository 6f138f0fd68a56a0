import type { Disk } from '../../probes/storage/disk.js';
import type { Extent } from '../../probes/storage/extents.js';
import { faultTolerance, type MdArray, missingDisks } from '../../probes/storage/md.js';
import type { Health } from './status.js';

export interface State {
  health: Health;
  enabled?: boolean;
}

/** The words of the SCSI, NVMe, DASD and Fibre Channel drivers. */
const STATES: readonly (readonly [RegExp, State])[] = [
  [/^(?:running|live|online)$/i, { health: 'ok', enabled: true }],
  [/^(?:recovery|resetting|marginal)$/i, { health: 'degraded', enabled: true }],
  [/^(?:offline|dead|error)$/i, { health: 'failed', enabled: false }],
  [/^(?:transport-offline|(?:created-)?blocked|(?:re)?connecting|linkdown|not present)$/i, { health: 'disconnected' }],
  [/^(?:quiesce|bypassed|unformatted)$/i, { health: 'stopped', enabled: false }],
];

export function driverState(word = ''): State {
  return STATES.find(([pattern]) => pattern.test(word))?.[1] ?? { health: 'unknown' };
}

/** A disk that has lost some of its paths is degraded. `passes` is the verdict of its own health check. */
export function diskState(disk: Disk, passes?: boolean): State {
  const paths = disk.paths.map((path) => driverState(path.state));
  const lost = paths.filter(({ health }) => health === 'failed' || health === 'disconnected');
  if (lost[0] && lost.length === paths.length) return lost[0];
  if (disk.wornOut || passes === false) return { health: 'failing', enabled: true };
  if (lost[0]) return { health: 'degraded', enabled: true };
  // A controller's volume runs on as before when its array is degraded.
  if (disk.isRaidVolume) return { health: 'unknown', enabled: true };
  const told = paths.find(({ health }) => health !== 'unknown');
  return told ?? { health: passes ? 'ok' : 'unknown', enabled: disk.bytes === undefined ? undefined : true };
}

export function arrayHealth(array: MdArray): Health {
  if (array.state === 'inactive') return array.isContainer ? 'unknown' : 'stopped';
  if (array.state === 'broken') return 'failed';
  if (missingDisks(array) === 0) return 'ok';
  // A raid10 array may survive more: it depends on which disks are gone.
  const survivable =
    array.level === 'raid10' ? (array.disksTotal ?? 0) * (1 - 1 / (array.copies ?? 2)) : faultTolerance(array);
  return missingDisks(array) > survivable ? 'failed' : 'degraded';
}

export function extentState(extent: Extent): State {
  if (extent.kind === 'array') return { health: arrayHealth(extent.array), enabled: extent.array.state !== 'inactive' };
  return extent.kind === 'disk' ? diskState(extent.disk) : { health: 'unknown', enabled: true };
}
