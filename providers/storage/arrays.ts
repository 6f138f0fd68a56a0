import { arrayHealth } from '../common/health/storage.js';
import { faultTolerance, type MdArray, type MdMember, missingDisks } from '../probes/storage/md.js';

/** DMTF's ExtentStatus. */
const EXTENT = {
  none: 2,
  broken: 3,
  reconfig: 5,
  exposed: 6,
  partlyExposed: 8,
  rebuild: 11,
  recalculate: 12,
  verify: 14,
};
const ACTIVITIES: Partial<Record<MdArray['state'], number>> = {
  recovering: EXTENT.rebuild,
  resync: EXTENT.recalculate,
  check: EXTENT.verify,
  reshape: EXTENT.reconfig,
};

function extentStatus(array: MdArray, spare: number): number[] {
  const health = arrayHealth(array);
  const exposure = health === 'degraded' ? (spare > 0 ? EXTENT.partlyExposed : EXTENT.exposed) : undefined;
  const states = [health === 'failed' ? EXTENT.broken : exposure, ACTIVITIES[array.state]];
  const present = states.filter((state) => state !== undefined);
  return present.length > 0 ? present : [EXTENT.none];
}

/** What an md array adds to an extent. The redundancy is what it has now, not what it was built with. */
export function arrayProperties(array: MdArray) {
  const { level, state, members, copies } = array;
  const count = (role: MdMember['role']) => members.filter((member) => member.role === role).length;
  const spare = Math.max(0, faultTolerance(array) - missingDisks(array));
  return {
    IsComposite: true,
    IsConcatenated: level === undefined ? undefined : level === 'linear',
    RAIDLevel: level,
    ArrayState: state,
    TotalDisks: array.disksTotal,
    ActiveDisks: array.disksActive,
    FailedDisks: count('failed'),
    SpareDisks: count('spare'),
    SyncProgress: array.syncPercent,
    Members: members.map(({ name }) => name),
    ...(state !== 'inactive' && {
      ExtentStatus: extentStatus(array, spare),
      DataRedundancy: copies === undefined ? 1 : spare + 1,
      PackageRedundancy: spare,
      NoSinglePointOfFailure: spare > 0,
    }),
  };
}

export const isRedundant = (array: MdArray) => faultTolerance(array) > 0;
