import { defineProbe } from '../host/host.js';
import { type HostAddress, ipAddresses } from '../probes/network/addresses.js';
import { type IpAddress, rangeOf, subnetMask } from '../probes/network/ip.js';
import { type StaticAddress, staticAddresses } from '../probes/network/setup/index.js';
import { groupBy } from '../probes/shared/group-by.js';
import type { Named } from './access-points.js';

const IPV6_TYPES: Readonly<Record<string, number>> = { loopback: 3, multicast: 4, linkLocal: 5, ipv4Mapped: 7 };
const GLOBAL_UNICAST = 6;

/** The properties that an IP endpoint and a static setting share. */
export function addressProperties(ip: IpAddress) {
  if (ip.version === 4) return { ProtocolIFType: 4096, IPv4Address: ip.address, SubnetMask: subnetMask(ip) };
  return {
    ProtocolIFType: 4097,
    IPv6Address: ip.address,
    IPv6SubnetPrefixLength: ip.prefix,
    IPv6AddressType: IPV6_TYPES[rangeOf(ip.address)] ?? GLOBAL_UNICAST,
  };
}

/**
 * Each address once for each interface that has it. Its key is the address, with `%interface` added where it repeats.
 * A link-local IPv6 address always has that: it means nothing without, and its key must not change when it repeats.
 */
function keyed<T extends HostAddress>(addresses: readonly T[]): Named<T>[] {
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
  linux: async (host) => keyed(await ipAddresses(host)),
});

/** The addresses that are set by hand, each with the one in use that it accounts for. */
export const staticSettings = defineProbe<Named<StaticAddress & { current?: Named<HostAddress> }>[]>({
  async linux(host) {
    const inUse = groupBy(await currentAddresses(host), ({ address }) => address);
    return keyed(await staticAddresses(host)).map((setting) => ({
      ...setting,
      current: inUse
        .get(setting.address)
        ?.find((ip) => !ip.interface || !setting.interface || ip.interface === setting.interface),
    }));
  },
});
