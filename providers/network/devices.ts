import type { Context } from 'cimbal/sdk';
import type { Health } from '../common/health/status.js';
import { portRef } from '../common/refs/network.js';
import type { DeviceRef } from '../common/refs/scoped.js';
import { hostOf } from '../common/scope.js';
import { interfacesByName, type NetworkInterface, networkInterfaces } from '../probes/network/interfaces.js';

/** Every network port, with the PCI function that it belongs to. */
export async function networkDevices(ctx: Context): Promise<DeviceRef[]> {
  const nics = await networkInterfaces(hostOf(ctx));
  return Promise.all(nics.map(async (nic) => ({ path: await portRef(ctx, nic), pciAddress: nic.pciAddress })));
}

/** The members of a bond that are there. */
export async function membersOf(ctx: Context, { bond }: NetworkInterface): Promise<NetworkInterface[]> {
  const nics = await interfacesByName(hostOf(ctx));
  return bond?.members.flatMap((name) => nics.get(name) ?? []) ?? [];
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
