import type { CimPath } from 'cimbal/sdk';
import { deriveProbe, type Host } from '../../host/host.js';
import { type HostAddress, ipv4Addresses, ipv6Addresses } from '../../probes/network/addresses.js';
import { interfaceNames, type NetworkInterface, networkInterface } from '../../probes/network/interfaces.js';
import { rangeOf } from '../../probes/network/ip.js';
import { append, groupBy } from '../../probes/shared/group-by.js';
import { deviceNaming, type Kind, named, probed } from '../kinds.js';
import type { Refs } from './scoped.js';

/** The one class that has an interface as a port. */
export function portClass({ name, link, virtual, bond }: NetworkInterface) {
  if (link === 'wireless') return 'IBM_WirelessPort';
  // A container's eth0 is software, but it is all the Ethernet port that the container has.
  if (link === 'ethernet' && (!virtual || bond || /^eth\d+$/.test(name))) return 'IBM_EthernetPort';
  if (virtual) return 'IBMOS400_NetworkPort';
  return link === 'token-ring' ? 'IBM_TokenRingPort' : 'IBMi_CommPort';
}

export const PORT: Kind<NetworkInterface> = {
  ...probed(
    deviceNaming('IBM_EthernetPort', 'IBM_WirelessPort', 'IBM_TokenRingPort', 'IBMOS400_NetworkPort', 'IBMi_CommPort'),
    interfaceNames,
    networkInterface,
  ),
  classOf: portClass,
};

export const portRef = (refs: Refs, nic: NetworkInterface): CimPath => refs.device(portClass(nic), nic.name);

/** Something with the `Name` that it has as a `CIM_ServiceAccessPoint`. */
export type Named<T> = T & { readonly key: string };

/** Addresses by their keys, and the ways to find some of them. */
interface AddressTable<T> {
  byKey: Map<string, Named<T>>;
  byAddress: Map<string, Named<T>[]>;
  byInterface: Map<string | undefined, Named<T>[]>;
}

/**
 * Each address once for each interface that has it. Its key is the address, with `%interface` added where it repeats.
 * A link-local IPv6 address always has that: it means nothing without, and its key must not change when it repeats.
 */
export async function addressTable<T extends HostAddress>(addresses: readonly T[], host: Host) {
  const table: AddressTable<T> = { byKey: new Map(), byAddress: new Map(), byInterface: new Map() };
  await host.map(groupBy(addresses, ({ address }) => address).values(), (same) => {
    const placed = same.filter((ip) => ip.interface !== undefined);
    const places = groupBy(placed.length > 0 ? placed : same, (ip) => ip.interface);
    for (const [name, [first]] of places) {
      const ip = first as T;
      const scoped = places.size > 1 || (ip.version === 6 && rangeOf(ip.address) === 'linkLocal');
      const keyed = { ...ip, key: scoped && name ? `${ip.address}%${name}` : ip.address };
      table.byKey.set(keyed.key, keyed);
      append(table.byAddress, ip.address, keyed);
      append(table.byInterface, name, keyed);
    }
  });
  return table;
}

const ipv4Table = deriveProbe(ipv4Addresses, addressTable);
const ipv6Table = deriveProbe(ipv6Addresses, addressTable);
const bothTables = (host: Host) => Promise.all([ipv4Table(host), ipv6Table(host)]);

/** The addresses in use of the same IP version as a key or an address. */
export const addressesLike = (host: Host, text: string) => (/^[^%]*:/.test(text) ? ipv6Table : ipv4Table)(host);

export const addressKeys = async (host: Host) => (await bothTables(host)).flatMap(({ byKey }) => [...byKey.keys()]);
export const addressWithKey = async (host: Host, key: string) => (await addressesLike(host, key)).byKey.get(key);

/** The addresses that an interface has now. */
export const addressesOn = async (host: Host, name: string) =>
  (await bothTables(host)).flatMap(({ byInterface }) => byInterface.get(name) ?? []);

export const interfaceOf = async (host: Host, ip: HostAddress) =>
  ip.interface === undefined ? undefined : networkInterface(host, ip.interface);

export const IP_ENDPOINT = probed(named('IBM_IPProtocolEndpoint'), addressKeys, addressWithKey);

export const ipRef = (refs: Refs, { key }: Named<HostAddress>): CimPath => refs.endpoint('IBM_IPProtocolEndpoint', key);
