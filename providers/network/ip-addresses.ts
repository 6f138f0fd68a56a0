import { identified, probed } from '../common/kinds.js';
import { addressesLike, addressTable, type Named } from '../common/refs/network.js';
import { deriveProbe, type Host } from '../host/host.js';
import type { HostAddress } from '../probes/network/addresses.js';
import { type IpAddress, rangeOf, subnetMask } from '../probes/network/ip.js';
import { type StaticAddress, staticAddresses } from '../probes/network/setup/index.js';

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

const staticTable = deriveProbe(staticAddresses, addressTable);

/** The addresses that are set by hand. */
export const STATIC_SETTING = probed(
  identified('IBM_StaticIPAssignmentSettingData'),
  async (host) => (await staticTable(host)).byKey.keys(),
  async (host, key) => (await staticTable(host)).byKey.get(key),
);

/** The address in use that a setting accounts for. */
export async function addressSetBy(host: Host, setting: StaticAddress): Promise<Named<HostAddress> | undefined> {
  const inUse = (await addressesLike(host, setting.address)).byAddress.get(setting.address);
  return inUse?.find((ip) => !ip.interface || !setting.interface || ip.interface === setting.interface);
}

/** The keys of the settings that account for an address in use. */
export async function settingsOf(host: Host, ip: Named<HostAddress>): Promise<string[]> {
  return host.map((await staticTable(host)).byAddress.get(ip.address) ?? [], async (setting) =>
    (await addressSetBy(host, setting))?.key === ip.key ? setting.key : undefined,
  );
}
