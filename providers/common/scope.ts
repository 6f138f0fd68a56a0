import type { CimPath, Context, SomeProvider } from 'cimbal/sdk';
import type { Host } from '../host/host.js';
import { hostName } from '../probes/system/host-name.js';
import { viewFor } from './views.js';

/** The providers of one area, by class name. */
export type Area = Readonly<Record<string, SomeProvider>>;

/** Reads once per request, however many instances it gets. */
export function perRequest<T>(read: (ctx: Context) => T): (ctx: Context) => T {
  const results = new WeakMap<Context, T>();
  return (ctx) => {
    const result = results.get(ctx) ?? read(ctx);
    results.set(ctx, result);
    return result;
  };
}

const viewOf = perRequest((ctx) => {
  const view = viewFor(ctx);
  view.host.onProgress(() => ctx.progress());
  return view;
});

/** The operation's view of the host. */
export function hostOf(ctx: Context): Host {
  const view = viewOf(ctx);
  view.used = true;
  return view.host;
}

/** Whether the request is for an `IBMPSG_` twin. */
export function isTwin(ctx: Context): boolean {
  return ctx.namespace === 'root/ibmsd';
}

/** The keys of the computer system. A key cannot be NULL, so a host that tells no name is `localhost`. */
export const systemKeys = perRequest(async (ctx) => ({
  CreationClassName: isTwin(ctx) ? 'IBMPSG_ComputerSystem' : 'IBMOS400_ComputerSystem',
  Name: (await hostName(hostOf(ctx))) ?? 'localhost',
}));

export async function systemRef(ctx: Context): Promise<CimPath> {
  const keys = await systemKeys(ctx);
  return ctx.ref(keys.CreationClassName, keys);
}

/** The keys that place a device, service or access point in the computer system. */
export async function scopeKeys(ctx: Context, className = ctx.className) {
  const system = await systemKeys(ctx);
  return { SystemCreationClassName: system.CreationClassName, SystemName: system.Name, CreationClassName: className };
}
