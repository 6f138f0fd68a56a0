import type { CimPath, Context, SomeProvider } from 'cimbal/sdk';
import { Host } from '../host/host.js';
import { hostName } from '../probes/system/host-name.js';

/** The providers of one area, by class name. */
export type Area = Readonly<Record<string, SomeProvider>>;

const hosts = new WeakMap<Context, Host>();

/** The request's view of the host. */
export function hostOf(ctx: Context): Host {
  let host = hosts.get(ctx);
  if (!host) {
    host = new Host(ctx.config.sysroot, ctx.config.probeSource);
    hosts.set(ctx, host);
  }
  return host;
}

/** Whether the request is for an `IBMPSG_` twin. */
export function isTwin(ctx: Context): boolean {
  return ctx.namespace === 'root/ibmsd';
}

/** The keys of the computer system. A key cannot be NULL, so a host that tells no name is `localhost`. */
export async function systemKeys(ctx: Context) {
  return {
    CreationClassName: isTwin(ctx) ? 'IBMPSG_ComputerSystem' : 'IBMOS400_ComputerSystem',
    Name: (await hostName(hostOf(ctx))) ?? 'localhost',
  };
}

export async function systemRef(ctx: Context): Promise<CimPath> {
  const keys = await systemKeys(ctx);
  return ctx.ref(keys.CreationClassName, keys);
}

/** The keys that place a device, service or access point in the computer system. */
export async function scopeKeys(ctx: Context, className = ctx.className) {
  const system = await systemKeys(ctx);
  return { SystemCreationClassName: system.CreationClassName, SystemName: system.Name, CreationClassName: className };
}

/** References to logical devices of one class. */
export async function deviceRefs(ctx: Context, className: string, ids: readonly string[]): Promise<CimPath[]> {
  const scope = await scopeKeys(ctx, className);
  return ids.map((DeviceID) => ctx.ref(className, { ...scope, DeviceID }));
}
