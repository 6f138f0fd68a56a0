import { defineLookup, defineProbe, type Host } from '../../host/host.js';
import type { Sysroot } from '../../host/sysroot.js';
import { firmwareText } from '../firmware/firmware-text.js';
import { hex, type PciNames, pciNames } from './pci-names.js';

export interface PciFunction {
  /** Such as `0000:03:00.1`. */
  address: string;
  domain: number;
  bus: number;
  device: number;
  function: number;
  /** Its directory in sysfs, with links followed. */
  path: string;
  /** Class, subclass and programming interface, such as 0x010802. */
  classCode?: number;
  vendorId?: number;
  deviceId?: number;
  subsystemVendorId?: number;
  subsystemId?: number;
  revision?: number;
  /** The names are known where the host has `pci.ids` or udev's database. */
  vendorName?: string;
  deviceName?: string;
  subsystemVendorName?: string;
  subsystemName?: string;
  className?: string;
  driver?: string;
  /** The addresses of the bridges above it, from the root down. */
  bridges: string[];
  /** The address of the nearest bridge. */
  parent?: string;
  /** The kernel's name for the slot that holds it or a bridge above it. */
  slot?: string;
  /** The firmware's name for a built-in device, or its location code on POWER. */
  label?: string;
  /** For an SR-IOV virtual function, the address of the physical one. */
  physicalFunction?: string;
}

const DEVICES = '/sys/bus/pci/devices';
const SLOTS = '/sys/bus/pci/slots';
/** A domain behind Intel's volume management device has five digits. */
const ADDRESS = /^[\da-f]{4,8}:[\da-f]{2}:[\da-f]{2}\.[0-7]$/;

const addressesIn = (path: string) => path.split('/').filter((part) => ADDRESS.test(part));

/** The address without the function number: all functions of one chip share it. */
export const pciDeviceAddress = (address: string) => address.slice(0, -2);

/** The vendor and device identifiers as lspci prints them, such as `8086:1521`. */
export function pciIds({ vendorId, deviceId }: PciFunction): string | undefined {
  return vendorId === undefined || deviceId === undefined ? undefined : `${hex(vendorId, 4)}:${hex(deviceId, 4)}`;
}

function readIds(root: Sysroot, path: string) {
  // Zero and all ones stand for "no subsystem".
  const subsystemVendorId = root.integer(`${path}/subsystem_vendor`);
  const hasSubsystem = subsystemVendorId !== 0 && subsystemVendorId !== 0xffff;
  return {
    classCode: root.integer(`${path}/class`),
    vendorId: root.integer(`${path}/vendor`),
    deviceId: root.integer(`${path}/device`),
    subsystemVendorId: hasSubsystem ? subsystemVendorId : undefined,
    subsystemId: hasSubsystem ? root.integer(`${path}/subsystem_device`) : undefined,
    revision: root.integer(`${path}/revision`),
  };
}

function readNames(root: Sysroot, address: string, ids: ReturnType<typeof readIds>, names: PciNames) {
  // No database has an entry for -1.
  const { vendorId = -1, deviceId = -1, subsystemVendorId = -1, subsystemId = -1, classCode = -1 } = ids;
  const udev = (key: string) => {
    const prefix = `E:ID_${key}_FROM_DATABASE=`;
    const lines = root.lines(`/run/udev/data/+pci:${address}`);
    return lines.find((line) => line.startsWith(prefix))?.slice(prefix.length);
  };
  return {
    vendorName: names.vendor(vendorId) ?? udev('VENDOR'),
    deviceName: names.device(vendorId, deviceId) ?? udev('MODEL'),
    subsystemVendorName: names.vendor(subsystemVendorId),
    subsystemName: names.subsystem(vendorId, deviceId, subsystemVendorId, subsystemId),
    className: names.kind(classCode) ?? udev('PCI_SUBCLASS') ?? udev('PCI_CLASS'),
  };
}

/** Slot names by the address of the device in them. Some slots give only the domain and bus. */
const pciSlots = defineProbe({
  linux: ({ root }) => new Map(root.list(SLOTS).map((name) => [root.value(`${SLOTS}/${name}/address`), name])),
});

type Identity = ReturnType<typeof readIds> &
  ReturnType<typeof readNames> &
  Pick<PciFunction, 'label' | 'physicalFunction'>;

const identities = defineProbe({ fixed: true, linux: () => new Map<string, [inode: number | undefined, Identity]>() });

/** Read once for as long as the function stays: another at the same address gets a new directory in sysfs. */
async function identityOf(host: Host, path: string, address: string): Promise<Identity> {
  const { root } = host;
  const known = await identities(host);
  const inode = root.stat(path)?.ino;
  const last = known.get(path);
  if (last && last[0] === inode) return last[1];
  const ids = readIds(root, path);
  const identity = {
    ...ids,
    ...readNames(root, address, ids, await pciNames(host)),
    label: firmwareText(root.value(`${path}/of_node/ibm,loc-code`) ?? root.value(`${path}/label`)),
    physicalFunction: root.linkName(`${path}/physfn`),
  };
  known.set(path, [inode, identity]);
  return identity;
}

async function readFunction(host: Host, path: string, address: string): Promise<PciFunction> {
  const { root } = host;
  const [domain = 0, bus = 0, device = 0, number = 0] = address.split(/[:.]/).map((part) => Number.parseInt(part, 16));
  const bridges = addressesIn(path).filter((other) => other !== address);
  const slots = await pciSlots(host);
  return {
    address,
    domain,
    bus,
    device,
    function: number,
    path,
    ...(await identityOf(host, path, address)),
    driver: root.linkName(`${path}/driver`),
    bridges,
    parent: bridges.at(-1),
    slot: [...bridges, address]
      .map((other) => slots.get(pciDeviceAddress(other)) ?? slots.get(other.slice(0, -5)))
      .findLast(Boolean),
  };
}

export const pciAddresses = ({ root }: Host): string[] => root.list(DEVICES).sort();

export const pciFunction = defineLookup(async (host, address): Promise<PciFunction | undefined> => {
  const path = ADDRESS.test(address) && host.root.realPath(`${DEVICES}/${address}`);
  return path && host.root.exists(path) ? readFunction(host, path, address) : undefined;
});

/** Every PCI function, by address. Cards come and go, so the list is read for each operation. */
export const pciFunctions = defineProbe<PciFunction[]>({
  linux: (host) => host.map(pciAddresses(host), (address) => pciFunction(host, address)),
});

/** Many disks hang on one function. */
const functionAt = defineLookup((host, path) => readFunction(host, path, path.slice(path.lastIndexOf('/') + 1)));

/** The nearest PCI function at or above a sysfs path. It reads that one function only. */
export async function pciFunctionAbove(host: Host, sysfsPath: string): Promise<PciFunction | undefined> {
  const path = host.root.realPath(sysfsPath) ?? '';
  const address = addressesIn(path).at(-1);
  if (address === undefined) return undefined;
  const parts = path.split('/');
  return functionAt(host, parts.slice(0, parts.lastIndexOf(address) + 1).join('/'));
}
