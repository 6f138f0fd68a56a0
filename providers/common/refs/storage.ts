import type { Context } from 'cimbal/sdk';
import type { Host } from '../../host/host.js';
import { blockIndex } from '../../probes/storage/block-index.js';
import type { Disk } from '../../probes/storage/disk.js';
import { type Extent, type Extents, extentOf, extents, extentsAround } from '../../probes/storage/extents.js';
import { type Mount, mounts } from '../../probes/storage/mounts.js';
import { derived, deviceNaming, type Kind, listed, named } from '../kinds.js';
import { hostOf, systemKeys } from '../scope.js';
import { boundedKey, cutFrom, diskId, type Refs } from './scoped.js';

export function extentClass(extent: Extent): string {
  if (extent.kind === 'array') return 'IBM_CompositeExtent';
  const isVolume = extent.kind === 'volume' || (extent.kind === 'disk' && extent.disk.isRaidVolume);
  return isVolume ? 'IBM_StorageVolume' : 'IBM_StorageExtent';
}

/** Its path under /dev: a map may bear the name of another device. */
const nodeOf = ({ name, device }: Extent) => (device.startsWith('dm-') ? `mapper/${name}` : name);

export const extentId = (extent: Extent) => (extent.kind === 'disk' ? diskId(extent.disk) : boundedKey(nodeOf(extent)));

export const extentRef = (refs: Refs, extent: Extent) => refs.device(extentClass(extent), extentId(extent));

const indexes = new WeakMap<Extents, Map<string, Extent>>();

function withId(stack: Extents, id: string): Extent | undefined {
  const index = indexes.get(stack) ?? new Map(stack.all.map((extent) => [extentId(extent), extent]));
  indexes.set(stack, index);
  return index.get(id);
}

/** The kernel's names of the devices that an id may stand for. */
async function devicesCalled(host: Host, id: string): Promise<string[]> {
  const { maps } = await blockIndex(host);
  const name = id.replace(/^mapper\//, '');
  const start = cutFrom(name);
  const mapNames = start === undefined ? [name] : [...maps.keys()].filter((whole) => whole.startsWith(start));
  return [...mapNames.flatMap((mapName) => maps.get(mapName) ?? []), id];
}

export const EXTENT: Kind<Extent> = {
  ...deviceNaming('IBM_StorageExtent', 'IBM_StorageVolume', 'IBM_CompositeExtent'),
  classOf: extentClass,
  ids: async (ctx) => (await extents(hostOf(ctx))).all.map(extentId),
  async read(ctx, id) {
    const host = hostOf(ctx);
    if (extents.started(host)) return withId(await extents(host), id);
    for (const device of await devicesCalled(host, id)) {
      const found = withId(await extentsAround(host, device), id);
      if (found) return found;
    }
    return undefined;
  },
};

/** A disk has the id of its extent. */
export const DISK: Kind<Disk> = {
  ...derived(deviceNaming('IBMi_DiskDrive'), EXTENT, (extent) => (extent.kind === 'disk' ? extent.disk : undefined)),
  ids: async (ctx) => (await extents(hostOf(ctx))).all.filter(({ kind }) => kind === 'disk').map(extentId),
};

/** The ids of the disks below a PCI function, a SCSI host, a SCSI target or a remote port. */
export async function disksBelow(ctx: Context, place: string): Promise<string[]> {
  const host = hostOf(ctx);
  return host.map((await blockIndex(host)).attached.get(place) ?? [], async (device) => {
    const extent = await extentOf(host, device);
    return extent && extentId(extent);
  });
}

const MAX_MOUNT_NAME = 256;

export const MOUNT_CLASSES = { local: 'IBM_LocalFileSystem', remote: 'IBM_RemoteFileSystem', nfs: 'IBM_NFS' } as const;

export const mountId = (mount: Mount) => boundedKey(mount.point, MAX_MOUNT_NAME);

/** The kernel gives the mounts only as one table. */
export const MOUNT: Kind<Mount> = {
  ...listed(named(...Object.values(MOUNT_CLASSES)), (ctx) => mounts(hostOf(ctx)), mountId),
  classOf: (mount) => MOUNT_CLASSES[mount.kind],
};

export async function mountKeys(ctx: Context, mount: Mount) {
  const system = await systemKeys(ctx);
  return {
    CSCreationClassName: system.CreationClassName,
    CSName: system.Name,
    CreationClassName: MOUNT_CLASSES[mount.kind],
    Name: mountId(mount),
  };
}

export const mountRef = async (ctx: Context, mount: Mount) =>
  ctx.ref(MOUNT_CLASSES[mount.kind], await mountKeys(ctx, mount));
