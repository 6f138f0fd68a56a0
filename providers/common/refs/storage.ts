import type { Context } from 'cimbal/sdk';
import type { Extent } from '../../probes/storage/extents.js';
import type { Mount } from '../../probes/storage/mounts.js';
import { systemKeys } from '../scope.js';
import { boundedKey, diskId, type Refs } from './scoped.js';

export function extentClass(extent: Extent): string {
  if (extent.kind === 'array') return 'IBM_CompositeExtent';
  const isVolume = extent.kind === 'volume' || (extent.kind === 'disk' && extent.disk.isRaidVolume);
  return isVolume ? 'IBM_StorageVolume' : 'IBM_StorageExtent';
}

/** Its path under /dev: a map may bear the name of another device. */
const nodeOf = ({ name, device }: Extent) => (device.startsWith('dm-') ? `mapper/${name}` : name);

export const extentId = (extent: Extent) => (extent.kind === 'disk' ? diskId(extent.disk) : boundedKey(nodeOf(extent)));

export const extentRef = (refs: Refs, extent: Extent) => refs.device(extentClass(extent), extentId(extent));

export const MAX_MOUNT_NAME = 256;

export const MOUNT_CLASSES = { local: 'IBM_LocalFileSystem', remote: 'IBM_RemoteFileSystem', nfs: 'IBM_NFS' } as const;

export async function mountKeys(ctx: Context, mount: Mount) {
  const system = await systemKeys(ctx);
  return {
    CSCreationClassName: system.CreationClassName,
    CSName: system.Name,
    CreationClassName: MOUNT_CLASSES[mount.kind],
    Name: boundedKey(mount.point, MAX_MOUNT_NAME),
  };
}

export const mountRef = async (ctx: Context, mount: Mount) =>
  ctx.ref(MOUNT_CLASSES[mount.kind], await mountKeys(ctx, mount));
