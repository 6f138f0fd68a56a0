import type { IBM_PCIDevice, IBMi_PCIBridge } from '../classes.js';
import type { Health } from '../common/health/status.js';
import { derived, deviceNaming, probed } from '../common/kinds.js';
import {
  logicalDevice,
  pciResource,
  RESOURCE_UNSUPPORTED,
  type Resource,
  resource,
} from '../common/properties/resource.js';
import { instancesOf } from '../common/rows.js';
import { hostOf } from '../common/scope.js';
import type { Host } from '../host/host.js';
import { type PciFunction, pciAddresses, pciFunction, pciFunctions } from '../probes/pci/pci.js';
import { isBridge, pciClass, pciKind } from '../probes/pci/pci-cards.js';
import { type PciState, readPciState } from '../probes/pci/pci-registers.js';

function health({ answers, uncorrectedErrors }: PciState): Health {
  if (answers === false) return 'disconnected';
  if (uncorrectedErrors === undefined) return 'unknown';
  return uncorrectedErrors > 0 ? 'degraded' : 'ok';
}

/** DMTF's values, by the field of the status register and by the interrupt pin register. */
const SELECT_TIMINGS = [2, 3, 4, 5] as const;
const INTERRUPT_PINS = [0, 1, 2, 3, 4] as const;
const PCI_PROTOCOL = 5;

export const PCI_FUNCTION = probed(deviceNaming('IBM_PCIDevice'), pciAddresses, pciFunction);

/** The functions that pass a test, as the devices of a class. */
export const functionsThat = (className: string, test: (pci: PciFunction) => boolean) =>
  derived(deviceNaming(className), PCI_FUNCTION, (pci) => (test(pci) ? { ...pciResource(pci), pci } : undefined));

export const pciDevice = instancesOf(PCI_FUNCTION)<IBM_PCIDevice>(async (pci, _refs, ctx) => {
  const state = readPciState(hostOf(ctx).root, pci);
  return {
    ...(await logicalDevice(ctx, 'PCI Device', { ...pciResource(pci), health: health(state) })),
    ProtocolSupported: PCI_PROTOCOL,
    BusNumber: pci.bus,
    DeviceNumber: pci.device,
    FunctionNumber: pci.function,
    ClassCode: pci.classCode === undefined ? undefined : pciClass(pci),
    VendorID: pci.vendorId,
    PCIDeviceID: pci.deviceId,
    SubsystemVendorID: pci.subsystemVendorId,
    SubsystemID: pci.subsystemId,
    RevisionID: pci.revision ?? state.revision,
    CommandRegister: state.command,
    DeviceSelectTiming: state.status === undefined ? undefined : SELECT_TIMINGS[(state.status >> 9) & 3],
    CacheLineSize: state.cacheLineSize,
    LatencyTimer: state.latencyTimer,
    InterruptPin: INTERRUPT_PINS[state.interruptPin ?? -1],
    BaseAddress64: state.memoryAddresses.length > 0 ? state.memoryAddresses : undefined,
    DomainNumber: pci.domain,
    FullClassCode: pci.classCode,
    ClassName: pci.className,
    Manufacturer: pci.vendorName,
    Model: pci.deviceName,
    SubsystemName: pci.subsystemName,
    Driver: pci.driver,
    LocationCode: pci.label ?? pci.slot,
    NUMANode: state.numaNode,
    LinkSpeed: state.linkSpeed,
    LinkWidth: state.linkWidth,
  };
});

export const BRIDGE = functionsThat('IBMi_PCIBridge', isBridge);

/** Up to RACEway, BridgeType is the subclass. */
const [LAST_BRIDGE_TYPE, OTHER_BRIDGE] = [8, 128];

export const pciBridge = instancesOf(BRIDGE)<IBMi_PCIBridge>(async ({ pci }, _refs, ctx) => {
  const state = readPciState(hostOf(ctx).root, pci);
  const subclass = pciKind(pci) & 0xff;
  return {
    ...(await resource(ctx, 'PCI Bridge', { ...pciResource(pci), health: health(state) })),
    ProtocolSupported: PCI_PROTOCOL,
    BusNumber_sint32: pci.bus,
    BridgeType: subclass > LAST_BRIDGE_TYPE ? OTHER_BRIDGE : subclass,
    PrimaryBusNumber: state.buses?.primary,
    SecondaryBusNumber: state.buses?.secondary,
    SubordinateBusNumber: state.buses?.subordinate,
  };
}, RESOURCE_UNSUPPORTED);

/** The kernel's name for the root bus above a function, such as `pci0000:00`. */
export const rootBusOf = (pci: PciFunction) =>
  pci.path.split('/').findLast((part) => /^pci[\da-f]+:[\da-f]{2}$/.test(part));

/** The controller of each root bus. It is no PCI function itself. */
export async function rootControllers(host: Host): Promise<Resource[]> {
  const ids = new Set((await pciFunctions(host)).flatMap((pci) => rootBusOf(pci) ?? []));
  return Array.from(ids, (id) => ({ id, enabled: true, address: id.slice('pci'.length) }));
}
