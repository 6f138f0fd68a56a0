import { isIPv4 } from 'node:net';
import ipaddr from 'ipaddr.js';
import type { Host } from '../../host/host.js';

export interface IpAddress {
  /** In its one canonical form. */
  address: string;
  version: 4 | 6;
  prefix?: number;
}

/** Node's own test takes longer to compile than an inventory takes to read all its interfaces. */
const isIPv6 = (text: string) => /^[\da-f:.]+$/i.test(text) && URL.canParse(`http://[${text}]`);

/** Reads `address` or `address/prefix`. Either prefix may be a length or an IPv4 mask. */
export function parseAddress(text: string | undefined, mask?: string): IpAddress | undefined {
  const [zoned = '', suffix = mask] = text?.trim().split('/') ?? [];
  const plain = zoned.split('%')[0] ?? '';
  if (!isIPv4(plain) && !isIPv6(plain)) return undefined;
  const version = plain.includes(':') ? 6 : 4;
  const length = suffix && isIPv4(suffix) ? ipaddr.IPv4.parse(suffix).prefixLengthFromSubnetMask() : suffix;
  const valid = /^\d{1,3}$/.test(String(length)) && Number(length) <= (version === 4 ? 32 : 128);
  const address = version === 4 ? plain : ipaddr.IPv6.parse(plain).toString();
  return { address, version, prefix: valid ? Number(length) : undefined };
}

const maskOf = (prefix: number) => (prefix === 0 ? 0 : -1 << (32 - prefix));
const dotted = (bits: number) => `${bits >>> 24}.${(bits >> 16) & 255}.${(bits >> 8) & 255}.${bits & 255}`;

export function subnetMask({ version, prefix }: IpAddress): string | undefined {
  return version === 4 && prefix !== undefined ? dotted(maskOf(prefix)) : undefined;
}

export function networkOf(ipv4: string, prefix: number): string {
  return dotted(ipv4.split('.').reduce((bits, part) => (bits << 8) | Number(part), 0) & maskOf(prefix));
}

/** The name of the special range that an address lies in, such as `loopback` or `linkLocal`. */
export const rangeOf = (address: string): string => ipaddr.parse(address).range();

/** An address as /proc/net prints it. Some files print each 32 bits in the processor's byte order. */
export function fromHex(hex: string | undefined, littleEndian = false): string | undefined {
  if (!hex || !/^(?:[\da-f]{8}|[\da-f]{32})$/i.test(hex)) return undefined;
  const bytes = Buffer.from(hex, 'hex');
  return ipaddr.fromByteArray([...(littleEndian ? bytes.swap32() : bytes)]).toString();
}

/** What `read` makes of each row of a file of columns. */
export async function procTable<T>(host: Host, path: string, read: (row: string[]) => T | undefined): Promise<T[]> {
  await host.load(path);
  return host.map(host.root.lines(path), (line) => read(line.trim().split(/\s+/)));
}

/** Whether an address lies on the network of `own`. */
export function isOnLink({ address, version }: IpAddress, own: IpAddress): boolean {
  if (version !== own.version || own.prefix === undefined) return false;
  return ipaddr.parse(address).match(ipaddr.parse(own.address), own.prefix);
}
