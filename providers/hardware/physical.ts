import type { Context } from 'cimbal/sdk';
import type { IBM_BaseBoard, IBM_Card, IBM_Chip, IBM_PhysicalMemory, IBM_Port, IBMi_Chassis } from '../classes.js';
import { type Health, status } from '../common/health/status.js';
import { labels } from '../common/properties/resource.js';
import {
  boardParts,
  cardParts,
  chassisParts,
  chipParts,
  memoryParts,
  type Part,
  portParts,
} from '../common/refs/parts.js';
import { splitTypeModel } from '../probes/machine/machine-facts.js';
import type { MemoryModule } from '../probes/memory/memory-modules.js';
import { only, perItem } from './rows.js';

const [UNKNOWN, OTHER] = [0, 1];
const PACKAGE_TYPE = { chassis: 3, card: 9 };
const INCHES_PER_RACK_UNIT = 1.75;

/** By SMBIOS's state of an enclosure. */
const ENCLOSURE_HEALTH: Readonly<Record<number, Health>> = { 3: 'ok', 4: 'degraded', 5: 'failed', 6: 'failed' };
/** DMTF's chassis types are SMBIOS's, but for these. */
const OTHER_SHAPES: Readonly<Record<number, readonly [type: number, description?: string]>> = {
  2: [UNKNOWN],
  23: [17, 'Rack mount chassis'],
  25: [17, 'Multi-system chassis'],
  28: [OTHER, 'Blade'],
  29: [28],
  33: [OTHER, 'IoT gateway'],
  34: [OTHER, 'Embedded PC'],
  35: [OTHER, 'Mini PC'],
  36: [OTHER, 'Stick PC'],
};

/** The properties of `CIM_PhysicalElement`, and those on replacing it. */
function physicalElement(ctx: Context, kind: string, part: Part, health: Health = 'unknown') {
  return {
    CreationClassName: ctx.className,
    Tag: part.tag,
    Name: part.name,
    ...labels(kind, part.name),
    ...status(health),
    Manufacturer: part.manufacturer,
    Model: part.model,
    Version: part.version,
    SerialNumber: part.serialNumber,
    PartNumber: part.partNumber,
    UserTracking: part.assetTag,
    CanBeFRUed: part.replaceable,
    Removable: part.replaceable,
    Replaceable: part.replaceable,
  };
}

export const chassis = perItem(chassisParts)<IBMi_Chassis>(
  (ctx, part) => {
    const { type = UNKNOWN } = part;
    const [ChassisPackageType, ChassisTypeDescription] = OTHER_SHAPES[type] ?? [type > 32 ? OTHER : type];
    return {
      ...physicalElement(ctx, 'Chassis', part, ENCLOSURE_HEALTH[part.state ?? 0]),
      PackageType: PACKAGE_TYPE.chassis,
      ChassisPackageType,
      ChassisTypeDescription,
      SKU: part.sku,
      PoweredOn: true,
      LockPresent: part.hasLock,
      SecurityBreach: 2,
      NumberOfPowerCords: part.powerCords,
      Height: part.rackUnits && part.rackUnits * INCHES_PER_RACK_UNIT,
      TypeNumber: splitTypeModel(part.model).type,
    };
  },
  ['AudibleAlarm', 'VisibleAlarm', 'IsLocked', 'ControllingID', 'FrameID', 'PowerDomainID', 'RackUniqueID'],
);

export const baseBoard = perItem(boardParts)<IBM_BaseBoard>((ctx, board) => {
  const feature = (bit: number) => (board.features === undefined ? undefined : Boolean(board.features & (1 << bit)));
  return {
    ...physicalElement(ctx, 'Baseboard', board),
    PackageType: PACKAGE_TYPE.card,
    Product: board.model,
    PoweredOn: true,
    HostingBoard: feature(0) ?? true,
    RequiresDaughterBoard: feature(1),
    Removable: feature(2),
    HotSwappable: feature(4),
  };
});

const cards = (kind: string, isNetworkAdapter: boolean) =>
  perItem(only(cardParts, (card) => card.isNetworkAdapter === isNetworkAdapter))<IBM_Card>((ctx, card) => ({
    ...physicalElement(ctx, kind, card),
    PackageType: PACKAGE_TYPE.card,
    PoweredOn: true,
    HostingBoard: false,
    SlotLayout: card.slot,
  }));

export const card = cards('Card', false);
export const networkAdapter = cards('Physical network adapter', true);

/** SMBIOS's status of a processor that failed its self-test. */
const DISABLED_BY_ERROR = 3;

export const chip = perItem(chipParts)<IBM_Chip>((ctx, part) =>
  physicalElement(ctx, 'Chip', part, part.status === DISABLED_BY_ERROR ? 'failed' : 'unknown'),
);

/** DMTF's MemoryType and FormFactor values, from 2. Newer kinds are "Other". */
const MEMORY_TYPES = [
  ...['DRAM', 'Synchronous DRAM', 'Cache DRAM', 'EDO', 'EDRAM', 'VRAM', 'SRAM', 'RAM', 'ROM', 'Flash', 'EEPROM'],
  ...['FEPROM', 'EPROM', 'CDRAM', '3DRAM', 'SDRAM', 'SGRAM', 'RDRAM', 'DDR', 'DDR2', 'BRAM', 'DDR2 FB-DIMM', 'DDR3'],
  ...['FBD2', 'DDR4', 'LPDDR', 'LPDDR2', 'LPDDR3', 'LPDDR4'],
];
const FORM_FACTORS = [
  'SIP',
  'DIP',
  'ZIP',
  'SOJ',
  'Proprietary Card',
  'SIMM',
  'DIMM',
  'TSOP',
  'PGA',
  'RIMM',
  'SODIMM',
  'SRIMM',
];

function coded(names: readonly string[], name: string | undefined): number {
  if (name === undefined) return UNKNOWN;
  return names.includes(name) ? names.indexOf(name) + 2 : OTHER;
}

function memoryHealth({ corrected, uncorrected }: MemoryModule): Health {
  if (uncorrected) return 'failed';
  if (corrected) return 'degraded';
  return uncorrected === 0 ? 'ok' : 'unknown';
}

export const physicalMemory = perItem(memoryParts)<IBM_PhysicalMemory>((ctx, module) => {
  const health = memoryHealth(module);
  return {
    ...physicalElement(ctx, 'Physical memory', module, health),
    Capacity: module.bytes,
    BankLabel: module.bank,
    PositionInRow: module.position,
    MemoryType: coded(MEMORY_TYPES, module.type),
    MemoryTypeName: module.type,
    FormFactor: coded(FORM_FACTORS, module.formFactor),
    TotalWidth: module.totalWidth,
    DataWidth: module.dataWidth,
    IsSpeedInMhz: true,
    MaxMemorySpeed: module.maxSpeed,
    ConfiguredMemoryClockSpeed: module.speed,
    Ranks: module.ranks,
    // Firmware sets a speed only for a module that it put to use.
    IsActive: module.speed === undefined ? undefined : true,
    HasError: health === 'unknown' ? undefined : health !== 'ok',
    CorrectedErrors: module.corrected,
    UncorrectedErrors: module.uncorrected,
  };
});

/** By SMBIOS's connector type: its name, and DMTF's layout and gender where it has them. */
const CONNECTORS: Readonly<Record<number, readonly [name: string, layout?: number, gender?: number]>> = {
  1: ['Centronics'],
  4: ['DB-25', OTHER, 2],
  5: ['DB-25', OTHER, 3],
  6: ['DB-15', OTHER, 2],
  7: ['DB-15', OTHER, 3],
  8: ['DB-9', 6, 2],
  9: ['DB-9', 6, 3],
  10: ['RJ-11', 4],
  11: ['RJ-45', 5],
  15: ['PS/2'],
  18: ['USB'],
  22: ['IDE'],
  31: ['Mini-jack'],
  32: ['BNC', 3],
  33: ['IEEE 1394'],
  34: ['SAS/SATA'],
  35: ['USB Type-C'],
};

export const port = perItem(portParts)<IBM_Port>((ctx, part) => {
  const [name, layout = OTHER, gender = UNKNOWN] = CONNECTORS[part.connectorType ?? 0] ?? [undefined, UNKNOWN];
  return {
    ...physicalElement(ctx, 'Port connector', { ...part, replaceable: false }),
    HotSwappable: false,
    PortType: part.portType,
    IsExternal: part.external,
    ConnectorDescription: name,
    ConnectorLayout: layout,
    ConnectorGender: gender,
  };
});
