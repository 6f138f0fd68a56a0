import { cleanText } from 'cimbal/sdk';
import { defineProbe, type Host } from '../../host/host.js';
import { firmwareText } from '../firmware/firmware-text.js';
import { type Nameplate, smbiosParts } from '../firmware/smbios-parts.js';
import { groupBy } from '../shared/group-by.js';
import { type PciFunction, pciDeviceAddress, pciFunctions, pciIds } from './pci.js';
import { hex } from './pci-names.js';

/** A card in a slot, or an adapter that may as well be soldered to the board. */
interface PciCard extends Nameplate {
  /** The address of its first chip, such as `0000:03:00`. */
  address: string;
  slot?: string;
  isNetworkAdapter: boolean;
  functions: PciFunction[];
}

/** Vendors of devices that exist only in hypervisors: virtio, QEMU, VMware, Hyper-V, Xen, VirtualBox. */
const HYPERVISORS = new Set<number | undefined>([0x1af4, 0x1b36, 0x15ad, 0x1414, 0x5853, 0x80ee]);
/** Enough for the read-only part of a card's vital product data. Reading it is slow. */
const VPD_BYTES = 512;

/** The class and subclass of a function, such as 0x0604. */
export const pciKind = (pci: PciFunction) => (pci.classCode ?? 0xffffff) >> 8;
export const pciClass = (pci: PciFunction) => pciKind(pci) >> 8;
export const isBridge = (pci: PciFunction) => pciClass(pci) === 0x06;
export const isNetwork = (pci: PciFunction) => pciClass(pci) === 0x02 || pciKind(pci) === 0x0c06;
/** SCSI, RAID, SAS and Fibre Channel. */
const isHostAdapter = (pci: PciFunction) => [0x0100, 0x0104, 0x0107, 0x0c04].includes(pciKind(pci));

/** The product name, and the two-letter keywords of the read-only part. */
export function parseVpd(data: Buffer | undefined): Nameplate {
  const [NAME, READ_ONLY] = [0x82, 0x90];
  if (!data || data.length < 3 || data[0] !== NAME) return {};
  const text = (start: number, length: number) =>
    start + length > data.length
      ? undefined
      : firmwareText(cleanText(data.toString('latin1', start, start + length).replaceAll('\0', '')));
  const keywords = new Map<string, string | undefined>();
  const part = 3 + data.readUInt16LE(1);
  if (data[part] === READ_ONLY && part + 3 <= data.length) {
    const end = Math.min(data.length, part + 3 + data.readUInt16LE(part + 1));
    for (let at = part + 3; at + 3 <= end; at += 3 + data.readUInt8(at + 2)) {
      keywords.set(data.toString('latin1', at, at + 2), text(at + 3, data.readUInt8(at + 2)));
    }
  }
  return {
    model: text(3, part - 3),
    partNumber: keywords.get('PN'),
    serialNumber: keywords.get('SN'),
    version: keywords.get('EC'),
  };
}

const productData = defineProbe({ fixed: true, linux: () => new Map<string, Nameplate>() });

/** Read once for as long as the card stays: a replaced one gets a new file in sysfs. Only root may read it. */
async function readVpd(host: Host, pci: PciFunction): Promise<Nameplate> {
  const file = host.root.stat(`${pci.path}/vpd`);
  if (!file) return {};
  const known = await productData(host);
  const key = `${pci.address} ${file.ino}`;
  const data = known.get(key) ?? parseVpd(host.root.head(`${pci.path}/vpd`, VPD_BYTES));
  known.set(key, data);
  return data;
}

async function toCard(host: Host, first: PciFunction, functions: PciFunction[], slot?: string): Promise<PciCard> {
  const vpd = await readVpd(host, first);
  return {
    ...vpd,
    address: pciDeviceAddress(first.address),
    slot,
    manufacturer: first.subsystemName ? first.subsystemVendorName : first.vendorName,
    model: vpd.model ?? first.subsystemName ?? first.deviceName ?? pciIds(first),
    version: vpd.version ?? (first.revision === undefined ? undefined : hex(first.revision, 2)),
    isNetworkAdapter: isNetwork(first),
    functions,
  };
}

export const pciCards = defineProbe<PciCard[]>({
  async linux(host) {
    const [all, { slots }] = await Promise.all([pciFunctions(host), smbiosParts(host)]);
    // Firmware gives the address of either the card or the bridge that leads to it.
    const slotOf = (pci: PciFunction) =>
      [...pci.bridges, `${pciDeviceAddress(pci.address)}.0`].map((address) => slots.get(address)).findLast(Boolean) ??
      (/-C\d+/.test(pci.label ?? '') ? pci.label?.replace(/(?:-[TL]\d+)+$/, '') : pci.slot);
    const real = all.filter((pci) => !isBridge(pci) && !pci.physicalFunction && !HYPERVISORS.has(pci.vendorId));
    const cards: PciCard[] = [];
    for (const functions of groupBy(real, (pci) => slotOf(pci) ?? pciDeviceAddress(pci.address)).values()) {
      const slot = functions[0] && slotOf(functions[0]);
      // A chipset has many unrelated functions at one address.
      const own = slot === undefined ? functions.filter((pci) => isNetwork(pci) || isHostAdapter(pci)) : functions;
      if (own[0]) cards.push(await toCard(host, own[0], own, slot));
    }
    return cards;
  },
});
