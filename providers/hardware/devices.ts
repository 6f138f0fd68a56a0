import type { ClassTypes, Context, SomeProvider } from 'cimbal/sdk';
import type {
  IBMi_BusController,
  IBMi_CentralEnclosure,
  IBMi_ControlPanel,
  IBMi_CryptController,
  IBMi_CryptDevice,
  IBMi_Display,
  IBMi_DisplayController,
  IBMi_Memory,
  IBMi_PCIController,
  IBMi_PortController,
  IBMi_Printer,
  IBMi_ServiceProcessor,
} from '../classes.js';
import { pciResource, RESOURCE_UNSUPPORTED, type Resource, resource } from '../common/properties/resource.js';
import { chassisParts } from '../common/refs/parts.js';
import type { Host, Probe } from '../host/host.js';
import { displays } from '../probes/devices/displays.js';
import { controlPanels, cryptoCards, cryptoDevices, serviceProcessors } from '../probes/devices/platform-devices.js';
import { printers } from '../probes/devices/printers.js';
import { memoryNodes } from '../probes/memory/numa.js';
import { type PciFunction, pciFunctions } from '../probes/pci/pci.js';
import { isNetwork, pciClass, pciKind } from '../probes/pci/pci-cards.js';
import { processors } from '../probes/processors/processors.js';
import { bridges, pciBridge, pciDevice, rootControllers } from './pci.js';
import { processor } from './processors.js';
import { perItem } from './rows.js';

/** A class of logical devices. Its associations come from the same list as its instances. */
interface DeviceClass {
  find: Probe<readonly Pick<Resource, 'id' | 'pci'>[]>;
  provider: SomeProvider;
}

/** Gives the maker of a class whose rows are the shared properties and those that `more` adds. */
function resources<Found extends Resource>(kind: string, find: Probe<readonly Found[]>) {
  return <T extends ClassTypes>(more?: (device: Found) => Partial<T['row']>): DeviceClass => ({
    find,
    provider: perItem(find)<ClassTypes>(
      async (ctx: Context, device) => ({ ...(await resource(ctx, kind, device)), ...more?.(device) }),
      RESOURCE_UNSUPPORTED,
    ),
  });
}

const asDevices = (functions: Probe<PciFunction[]>) => async (host: Host) => (await functions(host)).map(pciResource);

const functionsThat = (test: (pci: PciFunction) => boolean) => async (host: Host) =>
  (await pciFunctions(host)).filter(test).map((pci) => ({ ...pciResource(pci), pci }));

const [OTHER, UNKNOWN] = [1, 2];
/** DMTF's ProtocolSupported, by the class code of a serial bus: FireWire, USB, SMBus and others. */
const BUS_PROTOCOLS: Readonly<Record<number, number>> = { 0: 12, 3: 16, 5: 20, 9: OTHER, 10: 20, 128: OTHER };
/** DMTF's ControllerType, by the subclass of a network controller. */
const PORT_TYPES: Readonly<Record<number, number>> = { 0: 2, 1: 7, 2: 5, 3: 6, 7: 3 };
const PRINTER_STATES = { idle: 3, printing: 4, stopped: 6 } as const;

const subclass = (pci: PciFunction) => pciKind(pci) & 0xff;
const isBusController = (pci: PciFunction) => pciClass(pci) === 0x0c && subclass(pci) in BUS_PROTOCOLS;
/** Network, serial and wireless controllers. */
const hasPorts = (pci: PciFunction) => isNetwork(pci) || pciKind(pci) === 0x0700 || pciClass(pci) === 0x0d;
/** Intel's QuickAssist calls itself a co-processor. */
const isCryptographic = (pci: PciFunction) =>
  pciClass(pci) === 0x10 || /^(?:qat_|c6xx|c3xxx|dh895xcc|4xxx)/.test(pci.driver ?? '');

function portControllerType({ pci }: { pci: PciFunction }) {
  const ControllerType = isNetwork(pci) ? PORT_TYPES[pciClass(pci) === 0x02 ? subclass(pci) : 7] : undefined;
  return ControllerType ? { ControllerType } : { ControllerType: OTHER, OtherControllerType: pci.className };
}

export const nodes = async (host: Host) =>
  (await memoryNodes(host)).map((node) => ({ ...node, id: `node${node.number}`, enabled: true }));

const centralEnclosures = async (host: Host) =>
  (await chassisParts(host)).slice(0, 1).map((chassis) => ({ ...chassis, id: chassis.tag, enabled: true }));

const printQueues = async (host: Host) =>
  (await printers(host)).map((queue) => ({
    ...queue,
    id: queue.name,
    enabled: queue.state && queue.state !== 'stopped',
  }));

const cryptoControllers = async (host: Host): Promise<Resource[]> => [
  ...(await functionsThat(isCryptographic)(host)),
  ...(await cryptoCards(host)),
];

/** What a PCI function does, by its class code. Storage controllers belong to the storage area. */
export const CONTROLLERS = {
  IBMi_PCIBridge: { find: asDevices(bridges), provider: pciBridge },
  IBMi_BusController: resources(
    'Bus Controller',
    functionsThat(isBusController),
  )<IBMi_BusController>(({ pci }) => ({
    ProtocolSupported: BUS_PROTOCOLS[subclass(pci)],
    ProtocolDescription: pci.className,
  })),
  IBMi_PortController: resources('Port Controller', functionsThat(hasPorts))<IBMi_PortController>(portControllerType),
  IBMi_DisplayController: resources(
    'Display Controller',
    functionsThat((pci) => pciClass(pci) === 0x03 || pciKind(pci) === 0x0001),
  )<IBMi_DisplayController>(({ model }) => ({ VideoProcessor: model })),
  IBMi_CryptController: resources('Cryptographic Controller', cryptoControllers)<IBMi_CryptController>(),
} satisfies Record<string, DeviceClass>;

/** Every class of logical devices in this area, but for the virtual processors. */
export const DEVICES: Readonly<Record<string, DeviceClass>> = {
  ...CONTROLLERS,
  IBMi_Processor: { find: processors, provider: processor },
  IBM_PCIDevice: { find: asDevices(pciFunctions), provider: pciDevice },
  IBMi_PCIController: resources(
    'PCI Controller',
    rootControllers,
  )<IBMi_PCIController>(({ address = '' }) => {
    const [BoardNumber, BusNumber] = address.split(':').map((part) => Number.parseInt(part, 16));
    return { ProtocolSupported: 5, BoardNumber, BusNumber };
  }),
  IBMi_Memory: resources(
    'Memory',
    nodes,
  )<IBMi_Memory>(({ id, total, free }) => ({
    // Clients of IBM i know this caption, though the memory is the main one.
    Caption: `Cache Memory ${id}`,
    Volatile: true,
    Access: 3,
    Primordial: true,
    BlockSize: 1024,
    NumberOfBlocks: total,
    ConsumableBlocks: total,
    FreeBlocks: free,
  })),
  IBMi_CentralEnclosure: resources(
    'Main Card Enclosure',
    centralEnclosures,
  )<IBMi_CentralEnclosure>((chassis) => ({
    PhysicalName: chassis.name,
    SystemFeatureCode: chassis.sku,
  })),
  IBMi_ServiceProcessor: resources(
    'Service Processor',
    serviceProcessors,
  )<IBMi_ServiceProcessor>((found) => ({
    ProtocolSupported: found.protocol ? OTHER : UNKNOWN,
    ProtocolDescription: found.protocol,
    FirmwareVersion: found.version,
  })),
  IBMi_Display: resources(
    'Work Station',
    displays,
  )<IBMi_Display>(({ width, height }) => ({
    PreferredResolutionH: width,
    PreferredResolutionV: height,
  })),
  IBMi_Printer: resources(
    'Printer',
    printQueues,
  )<IBMi_Printer>(({ state }) => ({
    PrinterStatus: state ? PRINTER_STATES[state] : UNKNOWN,
  })),
  IBMi_CryptDevice: resources('Cryptographic Device', cryptoDevices)<IBMi_CryptDevice>(),
  IBMi_ControlPanel: resources('Control Panel', controlPanels)<IBMi_ControlPanel>(),
};
