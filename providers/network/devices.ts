import type { Context } from 'cimbal/sdk';
import { devicesOf } from '../common/devices.js';
import type { Health } from '../common/health/status.js';
import { deviceNaming, listed } from '../common/kinds.js';
import { portClass } from '../common/refs/network.js';
import { hostOf } from '../common/scope.js';
import { interfacesByName, type NetworkInterface, networkInterfaces } from '../probes/network/interfaces.js';

export const PORT = listed(
  deviceNaming('IBM_EthernetPort', 'IBM_WirelessPort', 'IBM_TokenRingPort', 'IBMOS400_NetworkPort', 'IBMi_CommPort'),
  (ctx) => networkInterfaces(hostOf(ctx)),
  ({ name }) => name,
);

/** Every network port, with the PCI function that it belongs to. */
export const networkDevices = devicesOf(
  PORT,
  (nic, refs) => ({ path: refs.device(portClass(nic), nic.name), pciAddress: nic.pciAddress }),
  (ctx) => PORT.ids(ctx),
);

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
