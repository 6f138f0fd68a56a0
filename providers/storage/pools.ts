import type { Context } from 'cimbal/sdk';
import type * as Cim from '../classes.js';
import { status } from '../common/health/status.js';
import { identified, listed } from '../common/kinds.js';
import { association, links, toAll, via } from '../common/links.js';
import { labels } from '../common/properties/resource.js';
import { EXTENT, extentId, extentRef } from '../common/refs/storage.js';
import { eachOfFew, instancesOf } from '../common/rows.js';
import { hostOf } from '../common/scope.js';
import { diskSpace } from '../probes/storage/disk-space.js';
import { type Extent, extentOf, extentsAround } from '../probes/storage/extents.js';
import { type VolumeGroup, volumeGroups } from '../probes/storage/lvm.js';
import { mdstat, PARITY_DISKS } from '../probes/storage/md.js';
import { withUnderlying } from './extents.js';

const PRIMORDIAL = 'Primordial';
const primordialRef = (ctx: Context) => ctx.ref('IBM_PrimordialStoragePool', { InstanceID: PRIMORDIAL });
/** Two groups may bear one name. */
const groupId = (group: Pick<VolumeGroup, 'uuid'>) => `LVM-${group.uuid}`;
const groupRef = (ctx: Context, group: Pick<VolumeGroup, 'uuid'>) =>
  ctx.ref('IBM_ConcreteStoragePool', { InstanceID: groupId(group) });

const hasDisks = async (ctx: Context) => (await diskSpace(hostOf(ctx))) !== undefined;
const PRIMORDIAL_POOL = identified('IBM_PrimordialStoragePool');
const GROUP = listed(identified('IBM_ConcreteStoragePool'), (ctx) => volumeGroups(hostOf(ctx)), groupId);

async function volumesOf(ctx: Context, group: VolumeGroup | undefined): Promise<Extent[]> {
  const host = hostOf(ctx);
  return host.map(group?.volumes ?? [], ({ device }) => extentOf(host, device.name));
}

async function managedSpace(ctx: Context) {
  const { total, remaining } = (await diskSpace(hostOf(ctx))) ?? {};
  return total ? { TotalManagedSpace: total, RemainingManagedSpace: remaining } : {};
}

const forPrimordial = eachOfFew(async (ctx) => ((await hasDisks(ctx)) ? [PRIMORDIAL] : []));

export const primordialPool = forPrimordial<Cim.IBM_PrimordialStoragePool>(async (id, _refs, ctx) => ({
  InstanceID: id,
  PoolID: id,
  Name: id,
  ElementName: 'All disks',
  Caption: 'Primordial Storage Pool',
  Description: 'Primordial Storage Pool',
  Primordial: true,
  ...status('unknown'),
  ...(await managedSpace(ctx)),
}));

export const concretePool = instancesOf(GROUP)<Cim.IBM_ConcreteStoragePool>((group) => ({
  InstanceID: groupId(group),
  PoolID: groupId(group),
  Name: group.name,
  ...labels('Volume group', group.name),
  ...status('unknown'),
  Primordial: false,
  TotalManagedSpace: group.bytes,
  RemainingManagedSpace: group.freeBytes,
}));

export const hostedPool = eachOfFew(async (ctx) => [
  ...((await hasDisks(ctx)) ? [primordialRef(ctx)] : []),
  ...(await volumeGroups(hostOf(ctx))).map((group) => groupRef(ctx, group)),
])<Cim.IBM_HostedStoragePool>((pool, refs) => ({ GroupComponent: refs.system, PartComponent: pool }));

export const concreteComponent = association<Cim.IBM_ConcreteComponent>(
  links(EXTENT, [toAll(PRIMORDIAL_POOL)], (extent, refs, ctx) =>
    extent.kind === 'disk' ? { GroupComponent: primordialRef(ctx), PartComponent: extentRef(refs, extent) } : undefined,
  ),
);

export const allocatedPool = association<Cim.IBM_AllocatedPoolFromStoragePool>(
  links(GROUP, [toAll(PRIMORDIAL_POOL)], async (group, _refs, ctx) => {
    const volumes = await volumesOf(ctx, group);
    // A group on loop devices takes nothing from the disks.
    if (!volumes.some((volume) => withUnderlying(volume).some(({ kind }) => kind === 'disk'))) return undefined;
    return { Antecedent: primordialRef(ctx), Dependent: groupRef(ctx, group), SpaceConsumed: group.bytes };
  }),
);

const OF_GROUP = via(GROUP, async (ctx, id) => (await volumesOf(ctx, await GROUP.read(ctx, id))).map(extentId));

export const allocatedVolume = association<Cim.IBM_AllocatedVolumeFromStoragePool>(
  links(EXTENT, [OF_GROUP], async (extent, refs, ctx) => {
    if (extent.kind !== 'volume') return undefined;
    // A thin or mirrored volume lies on inner volumes, and takes less or more than its size.
    const { byName } = await extentsAround(hostOf(ctx), extent.device);
    const isPlain = extent.volume.device.slaves.every((name) => byName.has(name));
    const SpaceConsumed = isPlain ? extent.bytes : undefined;
    return { Antecedent: groupRef(ctx, extent.group), Dependent: extentRef(refs, extent), SpaceConsumed };
  }),
);

/** DMTF's ElementType and ParityLayout. */
const STORAGE_POOL = 5;
const PARITY = { fixed: 2, rotated: 3 };

/** No protection, and each level of RAID that the kernel has loaded. */
const eachProtection = eachOfFew(async (ctx) => {
  if (!(await hasDisks(ctx))) return [];
  const levels = new Set(
    (await mdstat(hostOf(ctx))).personalities.filter((level) => /^raid(?:[1456]|10)$/.test(level)),
  );
  return [
    { id: 'not RAID protected', level: '' },
    ...Array.from(levels, (level) => ({ id: `RAID ${level.slice(4)}`, level })),
  ];
});

export const storageCapabilities = eachProtection<Cim.IBM_StorageCapabilities>(({ id, level }) => {
  const parity = PARITY_DISKS[level];
  const mirrors = level !== '' && !parity;
  return {
    InstanceID: id,
    ElementName: `Storage Capabilities: ${id}`,
    Caption: 'Storage Capabilities',
    Description: 'Storage Capabilities',
    ElementType: STORAGE_POOL,
    NoSinglePointOfFailure: level !== '',
    DataRedundancyDefault: mirrors ? 2 : 1,
    PackageRedundancyDefault: parity ?? Number(mirrors),
    ParityLayoutDefault: parity && (level === 'raid4' ? PARITY.fixed : PARITY.rotated),
  };
});

export const poolCapabilities = eachProtection<Cim.IBM_StoragePoolElementCapabilities>(({ id }, _refs, ctx) => ({
  ManagedElement: primordialRef(ctx),
  Capabilities: ctx.ref('IBM_StorageCapabilities', { InstanceID: id }),
}));
