import { networkInterfaces as liveInterfaces } from 'node:os';
import { defineProbe, type Host } from '../../host/host.js';
import { systemInformation } from '../../host/portable.js';
import { isLittleEndian } from '../shared/byte-order.js';
import { groupBy } from '../shared/group-by.js';
import { interfaceNames, networkInterface } from './interfaces.js';
import { fromHex, type IpAddress, networkOf, parseAddress, procTable } from './ip.js';

export interface HostAddress extends IpAddress {
  /** Unknown where the files leave it open. */
  interface?: string;
  /** Whether another host on the link was found to have it. */
  duplicate?: boolean;
}

export interface Gateway {
  interface: string;
  address: string;
}

const IFA_F_DADFAILED = 0x08;
const RTF_GATEWAY = 0x02;
const ROUTES = '/proc/net/route';
const IPV6_ROUTES = '/proc/net/ipv6_route';
const TRIE = '/proc/net/fib_trie';
const IPV6_ADDRESSES = '/proc/net/if_inet6';

function ipv4Routes(host: Host) {
  const littleEndian = isLittleEndian(host.root);
  return procTable(host, ROUTES, ([name = '', destination, gateway, flags = '', , , , mask]) => {
    const target = parseAddress(fromHex(destination, littleEndian), fromHex(mask, littleEndian));
    if (target?.prefix === undefined) return undefined;
    const via = Number.parseInt(flags, 16) & RTF_GATEWAY ? fromHex(gateway, littleEndian) : undefined;
    return { name, network: target.address, prefix: target.prefix, via };
  });
}

/** The host's own addresses in /proc/net/fib_trie, where each leaf is followed by the routes to it. */
async function localAddresses(host: Host): Promise<Set<string>> {
  let leaf: string | undefined;
  const found = await host.map(host.root.lines(TRIE), (text) => {
    const line = text.trim();
    if (line.startsWith('|-- ')) leaf = line.slice(4);
    return line.startsWith('/32 host LOCAL') && parseAddress(leaf) ? leaf : undefined;
  });
  return new Set(found);
}

/** No file gives an IPv4 address's interface and prefix, so they are those of the narrowest direct route to it. */
const ipv4FromFiles = defineProbe<HostAddress[]>({
  files: [ROUTES, TRIE],
  async linux(host) {
    const direct = (await ipv4Routes(host)).filter((route) => route.via === undefined && route.prefix > 0);
    const routes = groupBy(direct, (route) => `${route.network}/${route.prefix}`);
    const prefixes = [...new Set(direct.map(({ prefix }) => prefix))].sort((a, b) => b - a);
    return host.map(await localAddresses(host), (address): HostAddress => {
      if (address.startsWith('127.')) return { address, version: 4, prefix: 8, interface: 'lo' };
      for (const prefix of prefixes) {
        const [name, other] = new Set(routes.get(`${networkOf(address, prefix)}/${prefix}`)?.map(({ name }) => name));
        if (name !== undefined) return { address, version: 4, prefix, interface: other ? undefined : name };
      }
      return { address, version: 4 };
    });
  },
});

/** By the label of the interface. Exact, but only for those that have a link. */
const running = defineProbe({
  linux() {
    try {
      return liveInterfaces();
    } catch {
      // A sandbox may forbid the netlink socket that this takes.
      return {};
    }
  },
});

async function fromRunningHost(host: Host, wanted: 'IPv4' | 'IPv6'): Promise<HostAddress[]> {
  const found = await host.map(Object.entries(await running(host)), ([label, addresses = []]) =>
    addresses.flatMap(({ family, cidr, address }) => {
      const parsed = family === wanted && parseAddress(cidr ?? address);
      return parsed ? { ...parsed, interface: label.split(':')[0] } : [];
    }),
  );
  return found.flat();
}

async function allHaveLinks(host: Host): Promise<boolean> {
  const listed = await running(host);
  for (const name of await interfaceNames(host)) {
    if (Object.hasOwn(listed, name)) continue;
    const nic = await networkInterface(host, name);
    if (nic && !nic.connected) return false;
    if (host.turnIsOver) await host.giveWay();
  }
  return true;
}

export const ipv4Addresses = defineProbe<HostAddress[]>({
  async linux(host) {
    const exact = host.root.live ? await fromRunningHost(host, 'IPv4') : [];
    if (exact.length === 0) return ipv4FromFiles(host);
    // The routing table can be huge, so it is read only if it may have something to add.
    if (await allHaveLinks(host)) return exact;
    const known = new Set(exact.map(({ address }) => address));
    return [...exact, ...(await ipv4FromFiles(host)).filter(({ address }) => !known.has(address))];
  },
  portable: (host) => fromRunningHost(host, 'IPv4'),
});

export const ipv6Addresses = defineProbe<HostAddress[]>({
  files: [IPV6_ADDRESSES],
  linux: (host) =>
    procTable(host, IPV6_ADDRESSES, ([hex, , prefix = '', , flags = '', name]) => {
      const address = parseAddress(fromHex(hex), String(Number.parseInt(prefix, 16)));
      const duplicate = (Number.parseInt(flags, 16) & IFA_F_DADFAILED) !== 0;
      return address && { ...address, interface: name, duplicate };
    }),
  portable: (host) => fromRunningHost(host, 'IPv6'),
});

/** The routers of the default routes. */
export const defaultGateways = defineProbe<Gateway[]>({
  files: [ROUTES, IPV6_ROUTES],
  linux: async (host) => [
    ...(await ipv4Routes(host)).flatMap(({ name, prefix, via }) =>
      prefix === 0 && via ? { interface: name, address: via } : [],
    ),
    ...(await procTable(host, IPV6_ROUTES, ([, prefix, , , hop, , , , , name = '']) => {
      const address = prefix === '00' ? fromHex(hop) : undefined;
      return address && address !== '::' ? { interface: name, address } : undefined;
    })),
  ],
  async portable() {
    return ((await (await systemInformation('the default gateways')).networkInterfaces()) ?? []).flatMap(
      ({ iface, gateway }) => {
        const address = parseAddress(gateway)?.address;
        return address ? { interface: iface, address } : [];
      },
    );
  },
});
