import type { Sysroot } from '../../host/sysroot.js';
import type { PciFunction } from './pci.js';

/** The part of configuration space that all users may read. */
const HEADER_BYTES = 64;
const MEMORY_RESOURCE = 0x200n;

/** What a function's registers say now. */
export interface PciState {
  command?: number;
  status?: number;
  revision?: number;
  cacheLineSize?: number;
  latencyTimer?: number;
  /** 0 for none, 1 for INTA and so on. */
  interruptPin?: number;
  /** The buses on both sides of a bridge. */
  buses?: { primary: number; secondary: number; subordinate: number };
  /** False for a function that no longer answers. */
  answers?: boolean;
  /** Errors that PCI Express could not correct, since the host started. */
  uncorrectedErrors?: number;
  linkSpeed?: string;
  linkWidth?: number;
  numaNode?: number;
  memoryAddresses: bigint[];
}

function parseHeader(header: Buffer | undefined): Partial<PciState> {
  if (!header || header.length < HEADER_BYTES) return {};
  // Reads from an absent device give all ones. A virtual function has them in its identifiers only.
  if (header.subarray(0, 16).every((byte) => byte === 0xff)) return { answers: false };
  const byte = (offset: number) => header.readUInt8(offset);
  const isBridge = (byte(0x0e) & 0x7f) !== 0;
  return {
    answers: true,
    command: header.readUInt16LE(0x04),
    status: header.readUInt16LE(0x06),
    revision: byte(0x08),
    cacheLineSize: byte(0x0c),
    latencyTimer: byte(0x0d),
    interruptPin: byte(0x3d),
    buses: isBridge ? { primary: byte(0x18), secondary: byte(0x19), subordinate: byte(0x1a) } : undefined,
  };
}

/** The first six lines of `resource` are the base address registers: start, end and flags. */
function parseMemoryAddresses(lines: readonly string[]): bigint[] {
  return lines.slice(0, 6).flatMap((line) => {
    const [, start, flags] = /^(0x[\da-f]{1,16}) \S+ (0x[\da-f]{1,16})$/.exec(line) ?? [];
    return start && flags && BigInt(flags) & MEMORY_RESOURCE ? [BigInt(start)] : [];
  });
}

export function readPciState(root: Sysroot, { path }: PciFunction): PciState {
  const errors = ['fatal', 'nonfatal']
    .map((kind) => /^TOTAL_ERR_\w+ (\d{1,15})$/m.exec(root.text(`${path}/aer_dev_${kind}`) ?? '')?.[1])
    .filter((count) => count !== undefined);
  // Reading a sleeping device's registers would wake it, on every poll.
  const isAsleep = root.value(`${path}/power/runtime_status`) === 'suspended';
  const linkSpeed = isAsleep ? undefined : root.value(`${path}/current_link_speed`);
  const linkWidth = isAsleep ? undefined : root.integer(`${path}/current_link_width`);
  const numaNode = root.integer(`${path}/numa_node`);
  return {
    ...parseHeader(isAsleep ? undefined : root.head(`${path}/config`, HEADER_BYTES)),
    uncorrectedErrors: errors.length > 0 ? errors.reduce((sum, count) => sum + Number(count), 0) : undefined,
    linkSpeed: linkSpeed?.startsWith('Unknown') ? undefined : linkSpeed,
    linkWidth: linkWidth !== undefined && linkWidth > 0 && linkWidth <= 32 ? linkWidth : undefined,
    numaNode: numaNode !== undefined && numaNode >= 0 ? numaNode : undefined,
    memoryAddresses: parseMemoryAddresses(root.lines(`${path}/resource`)),
  };
}
