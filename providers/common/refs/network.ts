import type { CimPath, Context } from 'cimbal/sdk';
import { defineProbe } from '../../host/host.js';
import { type HostAddress, ipAddresses } from '../../probes/network/addresses.js';
import type { NetworkInterface } from '../../probes/network/interfaces.js';
import { rangeOf } from '../../probes/network/ip.js';
import { groupBy } from '../../probes/shared/group-by.js';
import { scopeKeys } from '../scope.js';

/** The one class that has an interface as a port. */
export function portClass({ name, link, virtual, bond }: NetworkInterface) {
  if (link === 'wireless') return 'IBM_WirelessPort';
  // A container's eth0 is software, but it is all the Ethernet port that the container has.
  if (link === 'ethernet' && (!virtual || bond || /^eth\d+$/.test(name))) return 'IBM_EthernetPort';
  if (virtual) return 'IBMOS400_NetworkPort';
  return link === 'token-ring' ? 'IBM_TokenRingPort' : 'IBMi_CommPort';
}

export async function portRef(ctx: Context, nic: NetworkInterface): Promise<CimPath> {
  const className = portClass(nic);
  return ctx.ref(className, { ...(await scopeKeys(ctx, className)), DeviceID: nic.name });
}

/** Something with the `Name` that it has as a `CIM_ServiceAccessPoint`. */
export type Named<T> = T & { readonly key: string };

/**
 * Each address once for each interface that has it. Its key is the address, with `%interface` added where it repeats.
 * A link-local IPv6 address always has that: it means nothing without, and its key must not change when it repeats.
 */
export function keyedAddresses<T extends HostAddress>(addresses: readonly T[]): Named<T>[] {
  return [...groupBy(addresses, ({ address }) => address).values()].flatMap((same) => {
    const placed = same.filter((ip) => ip.interface !== undefined);
    const places = groupBy(placed.length > 0 ? placed : same, (ip) => ip.interface);
    return Array.from(places, ([name, [first]]) => {
      const ip = first as T;
      const scoped = places.size > 1 || (ip.version === 6 && rangeOf(ip.address) === 'linkLocal');
      return { ...ip, key: scoped && name ? `${ip.address}%${name}` : ip.address };
    });
  });
}

/** The addresses in use. */
export const currentAddresses = defineProbe<Named<HostAddress>[]>({
  linux: async (host) => keyedAddresses(await ipAddresses(host)),
});
