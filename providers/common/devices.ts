import type { CimPath, Context } from 'cimbal/sdk';
import { derived, type Ids, type Kind } from './kinds.js';
import { type Refs, refsOf } from './refs/scoped.js';

/** A logical device, with the PCI function that it is or hangs on. */
export interface DeviceRef {
  path: CimPath;
  pciAddress?: string;
}

/** A kind of logical device, for the associations that span all areas. */
export interface Devices extends Kind<DeviceRef> {
  /** At least those that are or hang on a PCI function. Undefined for a kind that never does. */
  onFunction?(ctx: Context, address: string): Ids;
}

export function devicesOf<Thing>(
  kind: Kind<Thing>,
  place: (thing: Thing, refs: Refs) => DeviceRef,
  onFunction?: Devices['onFunction'],
): Devices {
  return { ...derived(kind, kind, async (thing, ctx) => place(thing, await refsOf(ctx))), onFunction };
}
