import type { Context } from 'cimbal/sdk';
import { type PciFunction, pciIds } from '../../probes/pci/pci.js';
import { hex } from '../../probes/pci/pci-names.js';
import { enabledState, type Health, status } from '../health/status.js';
import { scopeKeys } from '../scope.js';

const MAX_CAPTION = 64;

/** What is known about a logical device. */
export interface Device {
  /** Stable, and unique in its class. */
  id: string;
  /** The default is `id`. */
  name?: string;
  health?: Health;
  enabled?: boolean;
}

/** What is known about a device of an `IBMi_` class. */
export interface Resource extends Device {
  manufacturer?: string;
  model?: string;
  partNumber?: string;
  serialNumber?: string;
  /** The default is the label or slot of `pci`. */
  location?: string;
  /** Its place among its like, such as a bay. */
  position?: string;
  /** Its address on a bus other than PCI, such as `0:0:1:0`. */
  address?: string;
  /** The PCI function that it is, or that it hangs on. */
  pci?: PciFunction;
}

/** As much of a text as a Caption has room for. */
export const caption = (text: string): string =>
  text.length <= MAX_CAPTION ? text : [...text].slice(0, MAX_CAPTION).join('');

/** The names of an element. `kind` is what its caption starts with, such as "Bus Controller". */
export function labels(kind: string, name: string) {
  return {
    ElementName: name,
    Caption: caption(`${kind} ${name}`),
    Description: `${kind} information for ${name}`,
  };
}

/** DMTF's Availability: Unknown, Running, Off Line or Degraded. */
function availability({ health, enabled }: Device): number {
  if (health === 'degraded') return 10;
  if (enabled === false || health === 'failed') return 8;
  return enabled ? 3 : 2;
}

/** The keys, names and states of `CIM_LogicalDevice`. */
export async function logicalDevice(ctx: Context, kind: string, device: Device) {
  const Name = device.name ?? device.id;
  return {
    ...(await scopeKeys(ctx)),
    DeviceID: device.id,
    Name,
    ...labels(kind, Name),
    ...status(device.health ?? 'unknown'),
    ...enabledState(device.enabled),
    Availability: availability(device),
  };
}

/** The properties of shared/resource.mof. */
export function resourceProperties(device: Resource) {
  const { pci } = device;
  const addresses = [pci?.address, device.address].filter((address) => address !== undefined);
  const located = addresses.length > 0;
  return {
    Manufacturer: device.manufacturer,
    Model: device.model,
    PartNumber: device.partNumber,
    SerialNumber: device.serialNumber,
    LocationCode: device.location ?? pci?.label ?? pci?.slot,
    DevicePosition: device.position,
    CardID: pci?.slot,
    CustomerCardID: pci && pciIds(pci),
    BoardNumber: pci?.domain,
    BusNumber: pci?.bus,
    CardNumber: pci?.device,
    LogicalAddress: located ? addresses : undefined,
    FullLogicalAddress: located ? [...(pci?.bridges ?? []), ...addresses] : undefined,
    LogicalHierarchy: pci && [...pci.bridges, pci.address].filter((address) => address !== device.id),
    ResourceKind: pci?.classCode === undefined ? undefined : [hex(pci.classCode, 6)],
  };
}

/** A whole row of an `IBMi_` device class. */
export async function resource(ctx: Context, kind: string, device: Resource) {
  return { ...(await logicalDevice(ctx, kind, device)), ...resourceProperties(device), LogicalCategories: [kind] };
}

/** A PCI function as a device of its own, such as a controller. */
export function pciResource(pci: PciFunction): Resource {
  return {
    id: pci.address,
    // Without a driver the function may still be at work, as most bridges are.
    enabled: pci.driver === undefined ? undefined : true,
    manufacturer: pci.vendorName,
    model: pci.deviceName,
    pci,
  };
}

/** The properties of shared/resource-base.mof that only IBM i knows: for a provider's `unsupported`. */
export const RESOURCE_UNSUPPORTED = [
  'EmulatingModel',
  'EmulatingType',
  'IsOEM',
  'RCTTLevel',
  'ReportedIPL',
  'SessionNumber',
] as const;
