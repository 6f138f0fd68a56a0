import { currentAddresses, keyedAddresses, type Named } from '../common/refs/network.js';
import { defineProbe } from '../host/host.js';
import type { HostAddress } from '../probes/network/addresses.js';
import { type IpAddress, rangeOf, subnetMask } from '../probes/network/ip.js';
import { type StaticAddress, staticAddresses } from '../probes/network/setup/index.js';
import { groupBy } from '../probes/shared/group-by.js';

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

/** The addresses that are set by hand, each with the one in use that it accounts for. */
export const staticSettings = defineProbe<Named<StaticAddress & { current?: Named<HostAddress> }>[]>({
  async linux(host) {
    const inUse = groupBy(await currentAddresses(host), ({ address }) => address);
    return keyedAddresses(await staticAddresses(host)).map((setting) => ({
      ...setting,
      current: inUse
        .get(setting.address)
        ?.find((ip) => !ip.interface || !setting.interface || ip.interface === setting.interface),
    }));
  },
});
