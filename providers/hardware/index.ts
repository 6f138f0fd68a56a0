import type { Devices } from '../common/devices.js';
import type { Area } from '../common/scope.js';
import { bios, systemBios } from './bios.js';
import * as links from './device-associations.js';
import { DEVICES } from './devices.js';
import * as packaging from './packaging.js';
import * as physical from './physical.js';
import { processor, systemVirtualProcessor, virtualProcessor } from './processors.js';
import * as products from './products.js';

/** Hardware that only IBM i machines have. The MOF gives each one's reason. */
const ABSENT = [
  'IBMi_CommIOP',
  'IBMi_CryptIOP',
  'IBMi_FileServer',
  'IBMi_ProcessorCapacity',
  'IBMi_SANBus',
  'IBMi_SOCIOP',
  'IBMi_SPDBus',
];

/** `otherAreas` are the devices that other areas map, so that this one can link them to the system and its buses. */
export const hardware = (otherAreas: readonly Devices[]): Area => ({
  ...Object.fromEntries(DEVICES.map(({ kind, provider }) => [kind.classes[0], provider])),
  ...Object.fromEntries(ABSENT.map((className) => [className, { enumerate: () => [] }])),
  IBMPSG_Processor: processor,
  IBMOS400_VirtualProcessor: virtualProcessor,
  IBMOS400_CSVirtualProcessor: systemVirtualProcessor,
  IBM_SystemDevice: links.systemDevice(otherAreas),
  IBM_ControlledBy: links.controlledBy(otherAreas),
  IBM_Realizes: links.realizes(otherAreas),
  IBM_AssociatedMemory: links.associatedMemory,

  IBMi_Chassis: physical.chassis,
  IBMPSG_Chassis: physical.chassis,
  IBM_BaseBoard: physical.baseBoard,
  IBMPSG_BaseBoard: physical.baseBoard,
  IBM_Card: physical.card,
  IBM_PhysicalNetworkAdapter: physical.networkAdapter,
  IBMPSG_PhysicalNetworkAdapter: physical.networkAdapter,
  IBM_Chip: physical.chip,
  IBM_PhysicalMemory: physical.physicalMemory,
  IBMPSG_PhysicalMemory: physical.physicalMemory,
  IBM_Port: physical.port,
  IBMPSG_Port: physical.port,
  IBM_ComputerSystemPackage: packaging.systemChassis,
  IBM_CSBaseBoard: packaging.systemBoard,
  IBM_SystemPackaging: packaging.systemPackaging,
  IBM_PackageInChassis: packaging.packageInChassis,
  IBM_CardOnCard: packaging.cardOnCard,
  IBM_PackagedComponent: packaging.packagedComponent,

  IBMi_BIOSElement: bios,
  IBM_SystemBIOS: systemBios,
  IBM_Product: products.product,
  IBM_ProductPhysicalComponent: products.productComponent,
  IBM_FRU: products.fru,
  IBMPSG_FRU: products.fru,
  IBM_ReplacementFRU: products.replacementFru,
  IBM_ElementFRU: products.elementFru,
  IBM_SerialNumberInformation: products.serialNumber,
  IBMPSG_SerialNumberInformation: products.serialNumber,
});
