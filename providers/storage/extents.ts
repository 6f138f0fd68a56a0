import type { Context } from 'cimbal/sdk';
import type * as Cim from '../classes.js';
import { extentState } from '../common/health/storage.js';
import { derived, deviceNaming, type Kind, SYSTEM } from '../common/kinds.js';
import { association, links, sameId, toAll, via } from '../common/links.js';
import { identifyingInfo } from '../common/properties/identifiers.js';
import { logicalDevice } from '../common/properties/resource.js';
import { boundedKey, type Refs } from '../common/refs/scoped.js';
import { DISK, EXTENT, extentClass, extentId, extentRef } from '../common/refs/storage.js';
import { instancesOf } from '../common/rows.js';
import { hostOf } from '../common/scope.js';
import { type Extent, extentsAround, extentsOn } from '../probes/storage/extents.js';
import { mdstat } from '../probes/storage/md.js';
import { arrayProperties, isRedundant } from './arrays.js';

/** DMTF's values. */
const OS_DEVICE_NAME = 12;
const OS_DEVICE_NAMESPACE = 8;
const ACCESS = { unknown: 0, read: 1, readWrite: 3 };
const FIXED_BLOCK = 2;
/** The kernel addresses every block device in these units, so they serve where it tells no block size. */
const SECTOR_BYTES = 512;

const PURPOSES: Readonly<Record<Extent['kind'], string>> = {
  disk: 'Disk',
  partition: 'Partition',
  array: 'RAID array',
  volume: 'Logical volume',
  mapping: 'Mapped device',
};

/** An extent and all that lies under it. */
export function withUnderlying(extent: Extent): Extent[] {
  const found = new Set([extent]);
  for (const { basedOn } of found) for (const lower of basedOn) found.add(lower);
  return [...found];
}

/** A RAID controller or a storage array may protect a disk unseen, so there is no "false". */
function protects(extent: Extent): boolean {
  if (extent.kind === 'array') return isRedundant(extent.array);
  return extent.kind === 'disk' && (extent.disk.raidLevel ?? 'raid0') !== 'raid0';
}

function identifiers(extent: Extent): [description: string, value: string | undefined][] {
  if (extent.kind === 'volume') return [['LVM UUID', extent.volume.uuid]];
  if (extent.kind === 'mapping') return [['Device Mapper UUID', extent.uuid]];
  if (extent.kind !== 'disk') return [];
  const { paths, wwid } = extent.disk;
  return [
    ['Logical Location Code', paths[0]?.scsiAddress],
    ['World Wide Unique LUN ID', wwid],
  ];
}

async function extentRow(extent: Extent, _refs: Refs, ctx: Context) {
  const { kind, name, bytes, readOnly, blockSize = SECTOR_BYTES } = extent;
  const blocks = bytes === undefined ? undefined : bytes / BigInt(blockSize);
  return {
    ...(await logicalDevice(ctx, PURPOSES[kind], { id: extentId(extent), name, ...extentState(extent) })),
    Purpose: PURPOSES[kind],
    NameFormat: OS_DEVICE_NAME,
    NameNamespace: OS_DEVICE_NAMESPACE,
    ...identifyingInfo([['Resource Name', extent.device], ...identifiers(extent)]),
    Primordial: kind === 'disk' && !extent.disk.isRaidVolume,
    BlockSize: blocks === undefined ? extent.blockSize : blockSize,
    NumberOfBlocks: blocks,
    ConsumableBlocks: blocks,
    Access: readOnly === undefined ? ACCESS.unknown : readOnly ? ACCESS.read : ACCESS.readWrite,
    DataOrganization: FIXED_BLOCK,
    SequentialAccess: false,
    IsBasedOnUnderlyingRedundancy: withUnderlying(extent).some(protects) || undefined,
  };
}

/** The arrays are all in /proc/mdstat, so listing them reads no disk. */
const ARRAY: Kind<Extent & { kind: 'array' }> = {
  ...derived(deviceNaming('IBM_CompositeExtent'), EXTENT, (extent) => (extent.kind === 'array' ? extent : undefined)),
  ids: async (ctx) => (await mdstat(hostOf(ctx))).arrays.map(({ name }) => boundedKey(name)),
};

/** From an extent to those that lie on it. */
const LOWER = via(EXTENT, async (ctx, id) => {
  const extent = await EXTENT.read(ctx, id);
  return extent ? (await extentsOn(hostOf(ctx), extent)).map(extentId) : [];
});

export const storageExtent = instancesOf(EXTENT)<Cim.IBM_StorageExtent>(extentRow);
export const storageVolume = instancesOf(EXTENT)<Cim.IBM_StorageVolume>(extentRow);

export const compositeExtent = instancesOf(ARRAY)<Cim.IBM_CompositeExtent>(async (extent, refs, ctx) => ({
  ...(await extentRow(extent, refs, ctx)),
  ...arrayProperties(extent.array),
}));

export const aspSystemDevice = association<Cim.IBM_ASPSystemDevice>(
  links(ARRAY, [toAll(SYSTEM)], (extent, refs) => ({
    GroupComponent: refs.system,
    PartComponent: extentRef(refs, extent),
  })),
);

export const mediaPresent = association<Cim.IBM_MediaPresent>(
  links(EXTENT, [sameId(DISK)], (extent, refs) => {
    if (extent.kind !== 'disk') return undefined;
    const { removable } = extent.disk;
    const FixedMedia = removable === undefined ? undefined : !removable;
    return { Antecedent: refs.disk(extent.disk), Dependent: extentRef(refs, extent), FixedMedia };
  }),
);

export const compositeExtentBasedOn = association<Cim.IBM_CompositeExtentBasedOn>(
  links(ARRAY, [LOWER], (extent, refs) =>
    extent.basedOn.map((member, index) => ({
      Antecedent: extentRef(refs, member),
      Dependent: extentRef(refs, extent),
      OrderIndex: index + 1,
    })),
  ),
);

/** The first and last of the lower extent's blocks that a partition takes. */
function addresses({ startByte, bytes, blockSize = SECTOR_BYTES }: Extent) {
  if (startByte === undefined || !bytes) return {};
  const size = BigInt(blockSize);
  return { StartingAddress: startByte / size, EndingAddress: (startByte + bytes - 1n) / size };
}

export const basedOn = association<Cim.IBM_BasedOn>(
  links(EXTENT, [LOWER], (extent, refs) =>
    (extent.kind === 'array' ? [] : extent.basedOn).map((lower) => ({
      Antecedent: extentRef(refs, lower),
      Dependent: extentRef(refs, extent),
      ...addresses(extent),
    })),
  ),
);

/** DMTF's SyncState, and its values for a synchronous, full mirror. */
const SYNC = { resyncing: 5, synchronized: 6, broken: 12 };
const MIRROR = { CopyType: 3, ReplicaType: 2, SyncType: 6, Mode: 2, SyncMaintained: true };

async function mirrorPairs({ array, device }: Extent & { kind: 'array' }, refs: Refs, ctx: Context) {
  if (array.level !== 'raid1' || array.state === 'inactive') return undefined;
  const { byName } = await extentsAround(hostOf(ctx), device);
  // A disk that joins an array gets a higher number than those that are in it.
  const members = array.members.filter(({ role }) => role === 'active' || role === 'failed');
  members.sort((a, b) => Number(a.role === 'failed') - Number(b.role === 'failed') || a.index - b.index);
  const [source, ...copies] = members.map(({ name, role }) => {
    const extent = byName.get(name);
    return extent && extentClass(extent) === 'IBM_StorageExtent' ? { ref: extentRef(refs, extent), role } : undefined;
  });
  const busy = array.state === 'recovering' || array.state === 'resync';
  const working = busy ? SYNC.resyncing : SYNC.synchronized;
  return copies.flatMap((copy) =>
    source && copy && !copy.ref.equals(source.ref)
      ? {
          SystemElement: source.ref,
          SyncedElement: copy.ref,
          ...MIRROR,
          SyncState: copy.role === 'failed' ? SYNC.broken : working,
        }
      : [],
  );
}

export const storageSynchronized = association<Cim.IBM_StorageSynchronized>(links(ARRAY, [LOWER], mirrorPairs));
