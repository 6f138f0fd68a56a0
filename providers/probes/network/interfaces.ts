import { networkInterfaces as liveInterfaces } from 'node:os';
import { defineLookup, defineProbe, type Host } from '../../host/host.js';
import { ifInstalled, knownNumber, systemInformation } from '../../host/portable.js';
import { isEntryName, type Sysroot } from '../../host/sysroot.js';
import { append, groupBy } from '../shared/group-by.js';
import { procTable } from './ip.js';

export type Link = 'ethernet' | 'wireless' | 'infiniband' | 'token-ring' | 'fddi' | 'loopback' | 'other';

interface Bond {
  /** The bonding driver's name for it, such as `802.3ad` or `active-backup`. */
  mode?: string;
  hashPolicy?: string;
  members: string[];
}

export interface NetworkInterface {
  name: string;
  link: Link;
  /** The kernel's word for its kind, such as `bridge`, `vlan` or `can`. */
  kind?: string;
  /** Whether it is made by software alone: a bridge, a VLAN, a tunnel, a bond. */
  virtual: boolean;
  /** Link addresses are upper-case hex digits with nothing between them. */
  address?: string;
  permanentAddress?: string;
  /** Whether the administrator has set it up. */
  enabled?: boolean;
  connected?: boolean;
  bitsPerSecond?: number;
  fullDuplex?: boolean;
  mtu?: number;
  /** Its number among the ports of one device. */
  portNumber?: number;
  pciAddress?: string;
  bond?: Bond;
}

/** The kernel's ARPHRD numbers. */
const LINKS: Readonly<Record<number, Link>> = {
  1: 'ethernet',
  6: 'token-ring',
  32: 'infiniband',
  772: 'loopback',
  774: 'fddi',
  800: 'token-ring',
  801: 'wireless',
  802: 'wireless',
  803: 'wireless',
};
const OTHER_KINDS: Readonly<Record<number, string>> = { 256: 'slip', 280: 'can', 512: 'ppp', 776: 'sit', 778: 'gre' };
const VIRTUAL_KINDS = new Set(['bond', 'bridge', 'vlan', 'vxlan', 'geneve', 'macsec', 'wireguard']);
/** Drivers have said "unknown" with -1 cut to 16 or 32 bits. */
const UNKNOWN_SPEEDS = new Set([0xffff, 0xffffffff]);
const IFF_UP = 1;
const INTERFACES = '/sys/class/net';
const MULTICAST = '/proc/net/dev_mcast';

function linkAddress(text: string | undefined): string | undefined {
  const digits = text?.replace(/[:-]/g, '').toUpperCase();
  return digits && /^[\dA-F]{2,64}$/.test(digits) && /[^0]/.test(digits) ? digits : undefined;
}

/** Whether an operational state of RFC 2863 means that packets can pass. */
function isConnected(state: string | undefined): boolean | undefined {
  return !state || state === 'unknown' ? undefined : state === 'up';
}

/** Speed and duplex mean nothing while the link is down, though some drivers go on giving them. */
function negotiated(connected: boolean | undefined, megabits: number | null | undefined, duplex: string | undefined) {
  if (connected === false) return {};
  const speed = knownNumber(megabits);
  return {
    bitsPerSecond: speed && !UNKNOWN_SPEEDS.has(speed) ? Math.round(speed * 1e6) : undefined,
    fullDuplex: duplex === 'full' || duplex === 'half' ? duplex === 'full' : undefined,
  };
}

function readBond(root: Sysroot, directory: string, kind: string | undefined): Bond | undefined {
  const fields = (file: string) => root.value(`${directory}/bonding/${file}`)?.split(/\s+/);
  if (root.exists(`${directory}/bonding`)) {
    return { mode: fields('mode')?.[0], hashPolicy: fields('xmit_hash_policy')?.[0], members: fields('slaves') ?? [] };
  }
  if (kind !== 'bond' && kind !== 'team') return undefined;
  return { members: root.list(directory).flatMap((name) => /^lower_(.+)/.exec(name)?.[1] ?? []) };
}

/** For a copy of /sys that lacks the type. The kernel and udev begin a name with the kind of link. */
function typeByName(name: string, address: string | undefined): number {
  if (name === 'lo') return 772;
  if (name.startsWith('wl')) return 801;
  return /^(?:en|eth)/.test(name) || address?.length === 12 ? 1 : 0;
}

function readInterface(root: Sysroot, name: string): NetworkInterface | undefined {
  const directory = `${INTERFACES}/${name}`;
  const value = (file: string) => root.value(`${directory}/${file}`);
  const integer = (file: string) => root.integer(`${directory}/${file}`);
  const entries = root.entries(directory);
  const has = (file: string) => entries.includes(file);
  // It may have just vanished, or be a plain file such as bonding_masters.
  if (entries.length === 0 && !root.stat(directory)?.isDirectory()) return undefined;

  const address = linkAddress(value('address'));
  const type = integer('type') ?? typeByName(name, address);
  const kind = /^DEVTYPE=(.+)$/m.exec(value('uevent') ?? '')?.[1] ?? (has('bridge') ? 'bridge' : OTHER_KINDS[type]);
  const wireless = kind === 'wlan' || has('wireless') || has('phy80211');
  const link = wireless ? 'wireless' : kind === 'wwan' || kind === 'bluetooth' ? 'other' : (LINKS[type] ?? 'other');
  const bond = readBond(root, directory, kind);
  const path = root.realPath(directory) ?? directory;
  const flags = integer('flags');
  const carrier = integer('carrier');
  const enabled = flags === undefined ? undefined : (flags & IFF_UP) !== 0;
  const connected =
    enabled === false ? false : (isConnected(value('operstate')) ?? (carrier === undefined ? undefined : carrier > 0));
  const virtual = path.includes('/devices/virtual/') || link === 'loopback' || !!bond || VIRTUAL_KINDS.has(kind ?? '');
  return {
    name,
    link,
    kind: bond ? (kind ?? 'bond') : kind,
    virtual,
    address,
    // Any other assign type than 0 marks an address that is random, borrowed or set by hand.
    permanentAddress:
      linkAddress(value('bonding_slave/perm_hwaddr')) ??
      (integer('addr_assign_type') ? linkAddress(value('phy80211/macaddress')) : address),
    enabled,
    connected,
    ...negotiated(connected, integer('speed'), value('duplex')),
    mtu: knownNumber(integer('mtu')),
    portNumber: virtual ? undefined : integer('dev_port'),
    pciAddress: pciFunction(root.realPath(`${directory}/device`) ?? path),
    bond,
  };
}

/** The PCI function that a device is. Behind USB there is only the USB controller's, which is not the adapter. */
function pciFunction(path: string): string | undefined {
  if (/\/usb\d+\//.test(path)) return undefined;
  return path.split('/').findLast((part) => /^[\da-f]{4,8}:[\da-f]{2}:[\da-f]{2}\.[0-7]$/.test(part));
}

/** The library calls a virtual machine's own adapters virtual, so their usual names overrule it. */
const ADAPTER_NAME = /^(?:(?:eth|em|vtnet|vmx|vio|hn|xn)\d+|en[a-z\d]+|Ethernet ?\d*)$/;

/** Node knows only the interfaces that are up and have an address. */
function fromNode(): NetworkInterface[] {
  const labelled = groupBy(Object.entries(liveInterfaces()), ([label]) => label.split(':')[0] ?? label);
  return Array.from(labelled, ([name, labels]) => {
    const { mac, internal = false } = labels[0]?.[1]?.[0] ?? {};
    const address = linkAddress(mac);
    const virtual = internal || !ADAPTER_NAME.test(name);
    const link = internal ? 'loopback' : address?.length === 12 ? 'ethernet' : 'other';
    return { name, link, virtual, address, enabled: true, connected: true };
  });
}

const fromLibrary = defineProbe<NetworkInterface[]>({
  async linux() {
    const library = await ifInstalled(systemInformation('the network interfaces'));
    if (!library) return fromNode();
    const found = (await library.networkInterfaces()) ?? [];
    // `eth0:1` labels a second address of eth0, and is no interface.
    const byName = new Map(found.filter(({ iface }) => iface && !iface.includes(':')).map((nic) => [nic.iface, nic]));
    return Array.from(byName, ([name, nic]): NetworkInterface => {
      const address = linkAddress(nic.mac);
      const wired = address?.length === 12 ? 'ethernet' : 'other';
      const connected = isConnected(nic.operstate);
      const virtual = nic.internal || ((nic.virtual || nic.type === 'virtual') && !ADAPTER_NAME.test(name));
      return {
        name,
        link: nic.internal ? 'loopback' : nic.type === 'wireless' ? 'wireless' : wired,
        virtual,
        address,
        permanentAddress: virtual ? undefined : address,
        enabled: connected || undefined,
        connected,
        ...negotiated(connected, nic.speed, nic.duplex),
        mtu: knownNumber(nic.mtu),
      };
    });
  },
});

export async function interfaceNames(host: Host): Promise<string[]> {
  return host.source === 'linux' ? host.root.list(INTERFACES) : (await fromLibrary(host)).map(({ name }) => name);
}

export const networkInterface = defineLookup(async (host, name): Promise<NetworkInterface | undefined> => {
  if (host.source !== 'linux') return (await fromLibrary(host)).find((nic) => nic.name === name);
  return isEntryName(name) ? readInterface(host.root, name) : undefined;
});

export const networkInterfaces = async (host: Host): Promise<NetworkInterface[]> =>
  host.map(await interfaceNames(host), (name) => networkInterface(host, name));

/** The names of the interfaces, by what does not change while one exists. It tells what to read, and holds no state. */
export const interfaceIndex = defineProbe({
  stamp: ({ root }) => root.deviceStamp(INTERFACES),
  async linux(host) {
    const nics = await networkInterfaces(host);
    const [byLowerCase, byFunction] = [new Map<string, string[]>(), new Map<string, string[]>()];
    for (const { name, pciAddress } of nics) {
      append(byLowerCase, name.toLowerCase(), name);
      if (pciAddress) append(byFunction, pciAddress, name);
    }
    const namesOf = (test: (nic: NetworkInterface) => unknown) => nics.filter(test).map(({ name }) => name);
    const [wireless, bonds] = [namesOf(({ link }) => link === 'wireless'), namesOf(({ bond }) => bond)];
    return { byLowerCase, byFunction, wireless, bonds };
  },
});

/** The multicast link addresses that each interface listens to. */
export const multicastGroups = defineProbe<Map<string, string[]>>({
  files: [MULTICAST],
  async linux(host) {
    const groups = new Map<string, string[]>();
    await procTable(host, MULTICAST, ([, name = '', , , digits]) => {
      const address = linkAddress(digits);
      if (address) append(groups, name, address);
    });
    return groups;
  },
});
