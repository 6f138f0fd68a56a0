import { defineProbe } from '../../host/host.js';
import type { Sysroot } from '../../host/sysroot.js';
import { attachmentOf } from './attachment.js';

const HOSTS = '/sys/class/fc_host';
const REMOTE_PORTS = '/sys/class/fc_remote_ports';
/** What a driver gives for a counter that it does not keep. */
const NOT_KEPT = 2n ** 64n - 1n;

export interface FcPort {
  /** Its world-wide name, which outlasts a restart. Where that is unknown or repeated, the kernel's name. */
  id: string;
  /** The kernel's name, such as `host5`. */
  name: string;
  /** The world-wide names of the port and its node: 16 upper-case hex digits. */
  wwpn?: string;
  wwnn?: string;
  fabricName?: string;
  /** Its address in the fabric: 6 hex digits. */
  portId?: string;
  /** The kernel's words, such as `Online` and `NPort (fabric via point-to-point)`. */
  state?: string;
  type?: string;
  /** In bits per second. */
  speed?: number;
  maxSpeed?: number;
  maxFrameBytes?: number;
  classes?: number[];
  supportedFc4Types?: number[];
  activeFc4Types?: number[];
  /** The driver's line on the adapter, such as `Emulex SN1100E2P FV12.4.270.3 DV12.4.0.0`. */
  symbolicName?: string;
  pciAddress?: string;
}

interface FcRemotePort {
  /** Such as `rport-5:0-1`. */
  name: string;
  wwpn?: string;
  state?: string;
  isTarget: boolean;
}

function hexValue(root: Sysroot, path: string, digits: number): string | undefined {
  const value = root.bigint(path);
  const known = value !== undefined && value > 0n && value < 16n ** BigInt(digits) - 1n;
  return known ? value.toString(16).toUpperCase().padStart(digits, '0') : undefined;
}

function speeds(text = ''): number[] {
  return Array.from(text.matchAll(/\b(\d{1,4}) Gbit/g), ([, gigabits]) => Number(gigabits) * 1e9);
}

/** The kernel prints 32 bytes. They are eight big-endian words, in which bit n of word w stands for type 32w + n. */
function fc4Types(text: string | undefined): number[] | undefined {
  const bytes = text?.match(/0x[\da-f]{2}/gi)?.map(Number);
  if (bytes?.length !== 32) return undefined;
  const words = Buffer.from(bytes);
  const types = Array.from({ length: 256 }, (_, type) => type);
  return types.filter((type) => (words.readUInt32BE((type >> 5) * 4) >>> (type & 31)) & 1);
}

function readPort(root: Sysroot, name: string): Omit<FcPort, 'id'> {
  const at = `${HOSTS}/${name}`;
  const value = (file: string) => root.value(`${at}/${file}`);
  const state = value('port_state');
  return {
    name,
    wwpn: hexValue(root, `${at}/port_name`, 16),
    wwnn: hexValue(root, `${at}/node_name`, 16),
    fabricName: hexValue(root, `${at}/fabric_name`, 16),
    portId: hexValue(root, `${at}/port_id`, 6),
    state,
    type: value('port_type'),
    // Some drivers keep the last speed after the link is lost.
    speed: state === 'Linkdown' || state === 'Offline' ? undefined : speeds(value('speed'))[0],
    maxSpeed: speeds(value('supported_speeds'))
      .sort((a, b) => a - b)
      .at(-1),
    maxFrameBytes: Number(/^\d{1,5}\b/.exec(value('maxframe_size') ?? '')?.[0]) || undefined,
    classes: value('supported_classes')
      ?.match(/\b[1-6]\b/g)
      ?.map(Number),
    supportedFc4Types: fc4Types(value('supported_fc4s')),
    activeFc4Types: fc4Types(value('active_fc4s')),
    symbolicName: value('symbolic_name'),
    pciAddress: attachmentOf(root.realPath(at) ?? '').pciAddress,
  };
}

export const fcPorts = defineProbe<FcPort[]>({
  linux(host) {
    const { root } = host;
    const taken = new Set<string>();
    const names = root.list(HOSTS).filter((name) => root.exists(`${HOSTS}/${name}`));
    return host.map(names, (name) => {
      const port = readPort(root, name);
      const id = port.wwpn && !taken.has(port.wwpn) ? port.wwpn : name;
      taken.add(id);
      return { ...port, id };
    });
  },
});

/** One of a port's counters, by the kernel's name for it. */
export function fcCounter(root: Sysroot, port: FcPort, counter: string): bigint | undefined {
  const value = root.bigint(`${HOSTS}/${port.name}/statistics/${counter}`);
  return value !== undefined && value >= 0n && value < NOT_KEPT ? value : undefined;
}

export const fcRemotePorts = defineProbe<FcRemotePort[]>({
  linux(host) {
    const { root } = host;
    return host.map(root.list(REMOTE_PORTS), (name) => ({
      name,
      wwpn: hexValue(root, `${REMOTE_PORTS}/${name}/port_name`, 16),
      state: root.value(`${REMOTE_PORTS}/${name}/port_state`),
      isTarget: root.value(`${REMOTE_PORTS}/${name}/roles`)?.includes('Target') ?? false,
    }));
  },
});
