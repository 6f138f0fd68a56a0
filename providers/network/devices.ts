import type { CimPath, Context } from 'cimbal/sdk';
import type { Health } from '../common/health/status.js';
import { hostOf, scopeKeys } from '../common/scope.js';
import { defineProbe } from '../host/host.js';
import { type NetworkInterface, networkInterfaces } from '../probes/network/interfaces.js';

/** The one class that has an interface as a port. */
export function portClass({ name, link, virtual, bond }: NetworkInterface) {
  if (link === 'wireless') return 'IBM_WirelessPort';
  // A container's eth0 is software, but it is all the Ethernet port that the container has.
  if (link === 'ethernet' && (!virtual || bond || /^eth\d+$/.test(name))) return 'IBM_EthernetPort';
  if (virtual) return 'IBMOS400_NetworkPort';
  return link === 'token-ring' ? 'IBM_TokenRingPort' : 'IBMi_CommPort';
}

export const interfacesByName = defineProbe<ReadonlyMap<string | undefined, NetworkInterface>>({
  linux: async (host) => new Map((await networkInterfaces(host)).map((nic) => [nic.name, nic])),
});

export async function portRef(ctx: Context, nic: NetworkInterface): Promise<CimPath> {
  const className = portClass(nic);
  return ctx.ref(className, { ...(await scopeKeys(ctx, className)), DeviceID: nic.name });
}

/** Every network port, with the PCI function that it belongs to. */
export async function networkDevices(ctx: Context): Promise<{ path: CimPath; pciAddress?: string }[]> {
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
