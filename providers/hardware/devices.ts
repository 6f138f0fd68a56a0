import type { ClassTypes, SomeProvider } from 'cimbal/sdk';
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
import { deviceNaming, type Kind, listed } from '../common/kinds.js';
import { RESOURCE_UNSUPPORTED, type Resource, resource } from '../common/properties/resource.js';
import { chassisParts } from '../common/refs/parts.js';
import { PROCESSOR } from '../common/refs/processors.js';
import { instancesOf } from '../common/rows.js';
import { hostOf } from '../common/scope.js';
import type { Host, Probe } from '../host/host.js';
import { displays } from '../probes/devices/displays.js';
import { controlPanels, cryptoCards, cryptoDevices, serviceProcessors } from '../probes/devices/platform-devices.js';
import { printers } from '../probes/devices/printers.js';
import { memoryNodes } from '../probes/memory/numa.js';
import type { PciFunction } from '../probes/pci/pci.js';
import { isNetwork, pciClass, pciKind } from '../probes/pci/pci-cards.js';
import { BRIDGE, functionsThat, pciBridge, pciDevice, rootControllers } from './pci.js';
import { processor } from './processors.js';

/** A class of logical devices. Its associations come from the same kind as its instances. */
interface DeviceClass {
  kind: Kind<Pick<Resource, 'id' | 'pci'>>;
  provider: SomeProvider;
}

/** Gives the maker of a class whose rows are the shared properties and those that `more` adds. */
function resources<Found extends Resource>(caption: string, kind: Kind<Found>) {
  return <T extends ClassTypes>(more?: (device: Found) => Partial<T['row']>): DeviceClass => ({
    kind,
    provider: instancesOf(kind)<ClassTypes>(
      async (device, _refs, ctx) => ({ ...(await resource(ctx, caption, device)), ...more?.(device) }),
      RESOURCE_UNSUPPORTED,
    ),
  });
}

const few = <Found extends Resource>(className: string, probe: Probe<readonly Found[]>) =>
  listed(
    deviceNaming(className),
    (ctx) => probe(hostOf(ctx)),
    ({ id }) => id,
  );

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
const isDisplay = (pci: PciFunction) => pciClass(pci) === 0x03 || pciKind(pci) === 0x0001;
/** Intel's QuickAssist calls itself a co-processor. */
const isCryptographic = (pci: PciFunction) =>
  pciClass(pci) === 0x10 || /^(?:qat_|c6xx|c3xxx|dh895xcc|4xxx)/.test(pci.driver ?? '');

function portControllerType({ pci }: { pci: PciFunction }) {
  const ControllerType = isNetwork(pci) ? PORT_TYPES[pciClass(pci) === 0x02 ? subclass(pci) : 7] : undefined;
  return ControllerType ? { ControllerType } : { ControllerType: OTHER, OtherControllerType: pci.className };
}

const nodes = async (host: Host) =>
  (await memoryNodes(host)).map((node) => ({ ...node, id: `node${node.number}`, enabled: true }));

const centralEnclosures = async (host: Host) =>
  (await chassisParts(host)).slice(0, 1).map((chassis) => ({ ...chassis, id: chassis.tag, enabled: true }));

const printQueues = async (host: Host) =>
  (await printers(host)).map((queue) => ({
    ...queue,
    id: queue.name,
    enabled: queue.state && queue.state !== 'stopped',
  }));

const CRYPTO_FUNCTION = functionsThat('IBMi_CryptController', isCryptographic);
const CRYPTO_CARD = few('IBMi_CryptController', cryptoCards);
const CRYPTO_CONTROLLER: Kind<Resource> = {
  ...deviceNaming('IBMi_CryptController'),
  ids: async (ctx) => [...(await CRYPTO_FUNCTION.ids(ctx)), ...(await CRYPTO_CARD.ids(ctx))],
  read: async (ctx, id) => (await CRYPTO_FUNCTION.read(ctx, id)) ?? CRYPTO_CARD.read(ctx, id),
};

export const NODE = few('IBMi_Memory', nodes);
export const CENTRAL_ENCLOSURE = few('IBMi_CentralEnclosure', centralEnclosures);

/** What a PCI function does, by its class code. Storage controllers belong to the storage area. */
export const CONTROLLERS: readonly DeviceClass[] = [
  { kind: BRIDGE, provider: pciBridge },
  resources(
    'Bus Controller',
    functionsThat('IBMi_BusController', isBusController),
  )<IBMi_BusController>(({ pci }) => ({
    ProtocolSupported: BUS_PROTOCOLS[subclass(pci)],
    ProtocolDescription: pci.className,
  })),
  resources('Port Controller', functionsThat('IBMi_PortController', hasPorts))<IBMi_PortController>(portControllerType),
  resources(
    'Display Controller',
    functionsThat('IBMi_DisplayController', isDisplay),
  )<IBMi_DisplayController>(({ model }) => ({ VideoProcessor: model })),
  resources('Cryptographic Controller', CRYPTO_CONTROLLER)<IBMi_CryptController>(),
];

/** Every class of logical devices in this area, but for the virtual processors. */
export const DEVICES: readonly DeviceClass[] = [
  ...CONTROLLERS,
  { kind: PROCESSOR, provider: processor },
  { kind: functionsThat('IBM_PCIDevice', () => true), provider: pciDevice },
  resources(
    'PCI Controller',
    few('IBMi_PCIController', rootControllers),
  )<IBMi_PCIController>(({ address = '' }) => {
    const [BoardNumber, BusNumber] = address.split(':').map((part) => Number.parseInt(part, 16));
    return { ProtocolSupported: 5, BoardNumber, BusNumber };
  }),
  resources(
    'Memory',
    NODE,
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
  resources(
    'Main Card Enclosure',
    CENTRAL_ENCLOSURE,
  )<IBMi_CentralEnclosure>((chassis) => ({
    PhysicalName: chassis.name,
    SystemFeatureCode: chassis.sku,
  })),
  resources(
    'Service Processor',
    few('IBMi_ServiceProcessor', serviceProcessors),
  )<IBMi_ServiceProcessor>((found) => ({
    ProtocolSupported: found.protocol ? OTHER : UNKNOWN,
    ProtocolDescription: found.protocol,
    FirmwareVersion: found.version,
  })),
  resources(
    'Work Station',
    few('IBMi_Display', displays),
  )<IBMi_Display>(({ width, height }) => ({
    PreferredResolutionH: width,
    PreferredResolutionV: height,
  })),
  resources(
    'Printer',
    few('IBMi_Printer', printQueues),
  )<IBMi_Printer>(({ state }) => ({
    PrinterStatus: state ? PRINTER_STATES[state] : UNKNOWN,
  })),
  resources('Cryptographic Device', few('IBMi_CryptDevice', cryptoDevices))<IBMi_CryptDevice>(),
  resources('Control Panel', few('IBMi_ControlPanel', controlPanels))<IBMi_ControlPanel>(),
];
