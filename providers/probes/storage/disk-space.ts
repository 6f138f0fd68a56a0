import { defineProbe } from '../../host/host.js';
import { blockStamp } from './block-index.js';
import { type Extent, extents, extentUnder } from './extents.js';
import { mounts, mountTable } from './mounts.js';

/** The size of all disks, and how much of it nothing is known to use. Undefined for a host without disks. */
export const diskSpace = defineProbe<{ total: bigint; remaining: bigint } | undefined>({
  stamp(host) {
    const devices = blockStamp(host);
    return devices && [devices, host.root.text('/proc/mdstat'), mountTable(host.root)].join();
  },
  async linux(host) {
    const stack = await extents(host);
    if (!stack.all.some(({ kind }) => kind === 'disk')) return undefined;
    const taken = new Map<Extent | undefined, bigint>();
    const take = (extent: Extent | undefined, bytes = extent?.bytes ?? 0n) =>
      taken.set(extent, (taken.get(extent) ?? 0n) + bytes);
    for (const upper of stack.all) {
      for (const lower of upper.basedOn) take(lower, upper.kind === 'partition' ? upper.bytes : undefined);
    }
    for (const mount of await mounts(host)) take(extentUnder(stack, mount));
    let [total, remaining] = [0n, 0n];
    for (const extent of stack.all) {
      if (extent.kind !== 'disk' || extent.bytes === undefined) continue;
      const free = extent.bytes - (taken.get(extent) ?? (extent.disk.formatted ? extent.bytes : 0n));
      total += extent.bytes;
      if (free > 0n) remaining += free;
    }
    return { total, remaining };
  },
});
