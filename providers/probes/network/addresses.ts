import { networkInterfaces as liveInterfaces } from 'node:os';
import { defineProbe } from '../../host/host.js';
import { systemInformation } from '../../host/portable.js';
import type { Sysroot } from '../../host/sysroot.js';
import { isLittleEndian } from '../shared/byte-order.js';
import { groupBy } from '../shared/group-by.js';
import { networkInterfaces } from './interfaces.js';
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

function ipv4Routes(root: Sysroot) {
  const littleEndian = isLittleEndian(root);
  return procTable(root, '/proc/net/route').flatMap(([name = '', destination, gateway, flags = '', , , , mask]) => {
    const target = parseAddress(fromHex(destination, littleEndian), fromHex(mask, littleEndian));
    if (target?.prefix === undefined) return [];
    const via = Number.parseInt(flags, 16) & RTF_GATEWAY ? fromHex(gateway, littleEndian) : undefined;
    return { name, network: target.address, prefix: target.prefix, via };
  });
}

/** The host's own addresses in /proc/net/fib_trie, where each leaf is followed by the routes to it. */
function parseLocalAddresses(lines: readonly string[]): string[] {
  const found = new Set<string>();
  let leaf: string | undefined;
  for (const line of lines.map((text) => text.trim())) {
    if (line.startsWith('|-- ')) leaf = line.slice(4);
    else if (line.startsWith('/32 host LOCAL') && parseAddress(leaf)) found.add(leaf as string);
  }
  return [...found];
}

/** No file gives an IPv4 address's interface and prefix, so they are those of the narrowest direct route to it. */
function ipv4FromFiles(root: Sysroot): HostAddress[] {
  const direct = ipv4Routes(root).filter((route) => route.via === undefined);
  const routes = groupBy(direct, (route) => `${route.network}/${route.prefix}`);
  return parseLocalAddresses(root.lines('/proc/net/fib_trie')).map((address) => {
    if (address.startsWith('127.')) return { address, version: 4, prefix: 8, interface: 'lo' };
    for (let prefix = 32; prefix > 0; prefix--) {
      const names = new Set(routes.get(`${networkOf(address, prefix)}/${prefix}`)?.map((route) => route.name));
      if (names.size > 0) return { address, version: 4, prefix, interface: names.size > 1 ? undefined : [...names][0] };
    }
    return { address, version: 4 };
  });
}

function ipv6FromFiles(root: Sysroot): HostAddress[] {
  return procTable(root, '/proc/net/if_inet6').flatMap(([hex, , prefix = '', , flags = '', name]) => {
    const address = parseAddress(fromHex(hex), String(Number.parseInt(prefix, 16)));
    const duplicate = (Number.parseInt(flags, 16) & IFA_F_DADFAILED) !== 0;
    return address ? { ...address, interface: name, duplicate } : [];
  });
}

/** Exact, but only for interfaces that have a link. */
function fromRunningHost(): HostAddress[] {
  try {
    return Object.entries(liveInterfaces()).flatMap(([label, addresses = []]) =>
      addresses.flatMap(({ cidr, address }) => {
        const parsed = parseAddress(cidr ?? address);
        return parsed ? { ...parsed, interface: label.split(':')[0] } : [];
      }),
    );
  } catch {
    // A sandbox may forbid the netlink socket that this takes.
    return [];
  }
}

export const ipAddresses = defineProbe<HostAddress[]>({
  async linux(host) {
    const { root } = host;
    const exact = root.live ? fromRunningHost().filter(({ version }) => version === 4) : [];
    // The routing table can be huge, so it is read only if it may have something to add.
    const complete = exact.length > 0 && (await networkInterfaces(host)).every((nic) => nic.connected);
    const known = new Set(exact.map(({ address }) => address));
    const others = complete ? [] : ipv4FromFiles(root).filter(({ address }) => !known.has(address));
    return [...exact, ...others, ...ipv6FromFiles(root)];
  },
  portable: fromRunningHost,
});

/** The routers of the default routes. */
export const defaultGateways = defineProbe<Gateway[]>({
  linux: ({ root }) => [
    ...ipv4Routes(root).flatMap(({ name, prefix, via }) =>
      prefix === 0 && via ? { interface: name, address: via } : [],
    ),
    ...procTable(root, '/proc/net/ipv6_route').flatMap(([, prefix, , , hop, , , , , name = '']) => {
      const address = prefix === '00' ? fromHex(hop) : undefined;
      return address && address !== '::' ? { interface: name, address } : [];
    }),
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
