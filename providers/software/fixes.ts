import type { Context } from 'cimbal/sdk';
import type { IBMi_TempFixGroup, IBMi_TemporaryFix } from '../classes.js';
import { caption } from '../common/properties/resource.js';
import { instancesOf } from '../common/rows.js';
import type { Fix, FixState } from '../probes/software/fixes.js';
import type { FixGroup } from '../probes/software/updates.js';
import { fixes, fixGroups, restartOf, state } from './inventory.js';
import { versionNumbers } from './products.js';

/** DMTF's OperationalStatus is OK, Completed, Dormant, Error and Stopped. */
const STATES: Record<FixState, ReturnType<typeof state>> = {
  applied: state(2, 'Applied'),
  superseded: state(17, 'Superseded'),
  available: state(15, 'Available'),
  damaged: state(6, 'Damaged'),
  removed: state(10, 'Removed'),
};
const [SUPPORT_PACK, BUNDLE] = [12, 13];

const flag = (value: boolean | undefined) => (value === undefined ? undefined : Number(value));

function fixRow(fix: Fix, ctx: Context): IBMi_TemporaryFix['row'] {
  const name = `${fix.name} ${fix.version}`;
  const restart = restartOf(ctx);
  const needsRestart = flag(restart.neededBy(fix.name));
  const pending = flag(fix.state === 'applied' && restart.pendingFor(fix.name, fix.time));
  return {
    InstanceID: fix.id,
    ElementName: name,
    Name: name,
    Caption: caption(`Program temporary fix ${name}`),
    Description: `Program temporary fix ${name}`,
    InstallDate: fix.time,
    VersionString: fix.version,
    Classifications: [SUPPORT_PACK],
    ProductID: fix.name,
    Architecture: fix.product?.architecture ?? fix.architecture,
    PreviousVersion: fix.previous,
    // The lists drop old versions, so they prove nothing of a fix that they no longer have.
    Security: fix.channels.length > 0 ? fix.channels.some(({ security }) => security) : undefined,
    FixIsReleased: fix.channels.length > 0 || undefined,
    SupersededBy: fix.next?.id,
    SupersedingFix: fix.latest?.id,
    ActionRequired: needsRestart,
    IPLRequired: needsRestart,
    ActionPending: pending,
    IPLAction: pending,
    ...versionNumbers(fix.version),
    ...STATES[fix.state],
  };
}

export const temporaryFix = instancesOf(fixes)<IBMi_TemporaryFix>(
  (fix, _refs, ctx) => fixRow(fix, ctx),
  `CoverLetterStatus FixMinimumLevel FixMaximumLevel OnOrderStatus SaveFileStatus SaveFileLocation
    ServerIPLRequired LoadID Option TargetOSRelease`.split(/\s+/),
);

function groupState({ fixes }: FixGroup) {
  const has = (wanted: FixState) => fixes.some((fix) => fix.state === wanted);
  if (has('damaged')) return state(6, 'Error');
  if (has('available') || fixes.some((fix) => fix.state === 'removed' && fix.product))
    return state(15, 'Not installed');
  return state(2, 'Installed');
}

const groupRow = (group: FixGroup): IBMi_TempFixGroup['row'] => ({
  InstanceID: group.id,
  ElementName: group.name,
  Name: group.name,
  Caption: caption(`PTF group ${group.name}`),
  Description: group.description ?? (group.started ? 'The updates of one run' : `The updates from ${group.name}`),
  InstallDate: group.started,
  ReleaseDate: group.published,
  Classifications: [BUNDLE],
  SpecialValue: group.security ? 'security' : undefined,
  ...groupState(group),
});

export const fixGroup = instancesOf(fixGroups)<IBMi_TempFixGroup>(groupRow, ['VersionString', 'FixGroupLevel']);
