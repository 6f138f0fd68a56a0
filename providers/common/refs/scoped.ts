import { createHash } from 'node:crypto';
import type { CimPath, Context } from 'cimbal/sdk';
import type { Disk } from '../../probes/storage/disk.js';
import { perRequest, scopeKeys, systemRef } from '../scope.js';

const MAX_DEVICE_ID = 64;

/** A name that fits a key of `length` characters and stays unique: a longer one ends in a digest of itself. */
export function boundedKey(name: string, length = MAX_DEVICE_ID): string {
  if (name.length <= length) return name;
  const digest = createHash('sha256').update(name).digest('hex').slice(0, 12);
  return `${name.slice(0, length - digest.length - 1).toWellFormed()}~${digest}`;
}

/** What a name began with, if `boundedKey` may have cut it to this key. */
export const cutFrom = (key: string): string | undefined => /^(.+?)\ufffd?~[\da-f]{12}$/s.exec(key)?.[1];

/** The name of a multipath map outlasts any one path. */
export const diskId = (disk: Disk) => boundedKey(disk.multipath?.name ?? disk.name);

/** Makes references to the host and to what is scoped to it. */
export interface Refs {
  system: CimPath;
  device(className: string, id: string): CimPath;
  endpoint(className: string, name: string): CimPath;
  disk(disk: Disk): CimPath;
}

export const refsOf = perRequest(async (ctx): Promise<Refs> => {
  const scope = await scopeKeys(ctx);
  const scoped = (className: string, key: Record<string, string>) =>
    ctx.ref(className, { ...scope, CreationClassName: className, ...key });
  return {
    system: await systemRef(ctx),
    device: (className, DeviceID) => scoped(className, { DeviceID }),
    endpoint: (className, Name) => scoped(className, { Name }),
    disk: (disk) => scoped('IBMi_DiskDrive', { DeviceID: diskId(disk) }),
  };
});

export async function accessPointRef(ctx: Context, className: string, Name: string): Promise<CimPath> {
  return ctx.ref(className, { ...(await scopeKeys(ctx, className)), Name });
}
