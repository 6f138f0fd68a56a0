import type { Context } from 'cimbal/sdk';
import { devicesOf } from '../common/devices.js';
import type { Health } from '../common/health/status.js';
import { PORT, portRef } from '../common/refs/network.js';
import { hostOf } from '../common/scope.js';
import { interfaceIndex, type NetworkInterface } from '../probes/network/interfaces.js';

/** Every network port, with the PCI function that it belongs to. */
export const networkDevices = devicesOf(
  PORT,
  (nic, refs) => ({ path: portRef(refs, nic), pciAddress: nic.pciAddress }),
  async (ctx, address) => (await interfaceIndex(hostOf(ctx))).byFunction.get(address) ?? [],
);

/** The members of a bond that are there. */
export async function membersOf(ctx: Context, { bond }: NetworkInterface): Promise<NetworkInterface[]> {
  return bond ? hostOf(ctx).map(bond.members, (name) => PORT.read(ctx, name)) : [];
}

/** The names of the bonds that an interface is a member of. */
export async function bondsOf(ctx: Context, member: string): Promise<string[]> {
  const host = hostOf(ctx);
  return host.map((await interfaceIndex(host)).bonds, async (name) =>
    (await PORT.read(ctx, name))?.bond?.members.includes(member) ? name : undefined,
  );
}

export async function linkHealth(ctx: Context, nic: NetworkInterface): Promise<Health> {
  if (nic.enabled === false) return 'stopped';
  if (nic.connected === undefined) return 'unknown';
  if (!nic.connected) return 'disconnected';
  return (await membersOf(ctx, nic)).some((member) => member.connected === false) ? 'degraded' : 'ok';
}

/** In the other modes the driver states a hash policy but does not use it. */
const HASHING_MODES = new Set(['802.3ad', 'balance-xor', 'balance-tlb', 'balance-alb']);

/** The properties of shared/network-bond.mof. */
export function bondProperties({ bond }: NetworkInterface) {
  return {
    AggregateStandard: bond?.mode,
    AggregatePolicy: HASHING_MODES.has(bond?.mode ?? '') ? bond?.hashPolicy : undefined,
    AggregatedPortNumber: bond?.members.length ?? 0,
    EthernetDeviceIDList: bond?.members ?? [],
  };
}
