import type { Row, Rows, Snapshot } from './snapshot.js';

const HARDWARE = ['system', 'processors', 'memory', 'storage', 'network', 'devices'] as const;
export const DEFAULT_AREAS = [...HARDWARE, 'software', 'users'] as const;
const AREAS = [...DEFAULT_AREAS, 'updates'] as const;
export type Area = (typeof AREAS)[number];

const SELECTIONS = new Map<string, readonly Area[]>([
  ...AREAS.map((area) => [area, [area]] as const),
  ['hardware', HARDWARE],
  ['all', AREAS],
]);
export const isHardware = (area: Area) => (HARDWARE as readonly Area[]).includes(area);
export const AREA_NAMES = [...SELECTIONS.keys()];

/** The areas that a list such as `memory,storage` names. */
export function parseAreas(list: string): Area[] {
  const names = list.split(/[\s,]+/).filter(Boolean);
  return (names.length > 0 ? names : ['']).flatMap((name) => {
    const areas = SELECTIONS.get(name.toLowerCase());
    if (!areas) throw new Error(`there is no area ${JSON.stringify(name)}; the areas are ${AREA_NAMES.join(', ')}`);
    return areas;
  });
}

/** A sort of thing that an inventory lists. */
export interface Kind {
  readonly area: Area;
  readonly noun: string;
  /** The class to ask for. A server answers with the instances of its own subclasses. */
  readonly className: string;
  /** A property that only this class has. A snapshot names no superclasses, so this tells an instance's kind. */
  readonly marker?: string;
  /** Direct subclasses that are not of this kind. */
  readonly except?: readonly string[];
  /** The ancestor with whose instances its own arrive, so that it needs no request. */
  readonly askedAs?: string;
  /** Its direct superclass, if that is a kind too. */
  readonly superclass?: string;
}

function kind(area: Area, noun: string, className: string, marker?: string, more?: Partial<Kind>): Kind {
  return { area, noun, className, marker, ...more };
}

/** A subclass stands before its ancestors, and hardware before the rest. */
export const KINDS = {
  system: kind('system', 'system', 'CIM_ComputerSystem', 'Dedicated'),
  os: kind('system', 'operating system', 'CIM_OperatingSystem', 'OSType'),
  details: kind('system', 'asset details', 'IBM_ComputerSystemDetails'),
  chassis: kind('system', 'chassis', 'CIM_Chassis', 'ChassisPackageType'),
  firmware: kind('system', 'firmware', 'CIM_BIOSElement', 'PrimaryBIOS'),
  card: kind('system', 'card', 'CIM_Card', 'HostingBoard'),
  product: kind('system', 'product', 'CIM_Product', 'IdentifyingNumber'),
  lease: kind('system', 'lease', 'IBM_Lease'),
  warranty: kind('system', 'warranty', 'IBM_Warranty'),
  processor: kind('processors', 'processor', 'CIM_Processor', 'UpgradeMethod'),
  thread: kind('processors', 'logical processor', 'IBMOS400_VirtualProcessor'),
  module: kind('memory', 'memory module', 'CIM_PhysicalMemory', 'BankLabel'),
  memory: kind('memory', 'memory', 'CIM_Memory', 'Volatile', { superclass: 'CIM_StorageExtent' }),
  disk: kind('storage', 'disk', 'CIM_DiskDrive', 'DiskType', { superclass: 'CIM_MediaAccessDevice' }),
  drive: kind('storage', 'drive', 'CIM_MediaAccessDevice', 'MaxMediaSize'),
  medium: kind('storage', 'medium', 'CIM_PhysicalMedia', 'WriteProtectOn'),
  extent: kind('storage', 'volume', 'CIM_StorageExtent', 'ConsumableBlocks'),
  fileSystem: kind('storage', 'file system', 'CIM_FileSystem', 'FileSystemType'),
  enclosure: kind('storage', 'disk enclosure', 'IBMi_SESDevice'),
  library: kind('storage', 'tape library', 'IBMi_TapeLibrary'),
  driver: kind('storage', 'adapter software', 'IBM_SoftwareIdentity'),
  port: kind('network', 'network port', 'CIM_NetworkPort', 'LinkTechnology'),
  address: kind('network', 'IP address', 'CIM_IPProtocolEndpoint', 'SubnetMask'),
  pci: kind('devices', 'PCI device', 'CIM_PCIDevice', 'VendorID', { askedAs: 'CIM_Controller' }),
  controller: kind('devices', 'controller', 'CIM_Controller', 'ProtocolSupported'),
  connector: kind('devices', 'connector', 'CIM_PhysicalConnector', 'ConnectorPinout'),
  powerSupply: kind('devices', 'power supply', 'CIM_PowerSupply', 'TotalOutputPower'),
  battery: kind('devices', 'battery', 'CIM_Battery', 'BatteryStatus'),
  fan: kind('devices', 'fan', 'CIM_Fan', 'VariableSpeed'),
  printer: kind('devices', 'printer', 'CIM_Printer', 'PrinterStatus'),
  display: kind('devices', 'display', 'CIM_UserDevice', 'IsLocked'),
  crypto: kind('devices', 'cryptographic device', 'IBMi_CryptDevice'),
  update: kind('updates', 'update', 'IBMi_TemporaryFix'),
  package: kind('software', 'package', 'CIM_SoftwareIdentity', 'VersionString', {
    except: ['IBMi_TemporaryFix', 'IBMi_TempFixGroup', 'IBM_SoftwareIdentity', 'IBM_DirectorAgent'],
  }),
  user: kind('users', 'user', 'CIM_Account', 'UserCertificate'),
  group: kind('users', 'group', 'CIM_Group', 'BusinessCategory'),
} as const;

const ALL_KINDS = Object.values(KINDS);

export function kindOf(className: string, row: Row): Kind | undefined {
  return (
    ALL_KINDS.find((each) => each.className === className) ??
    ALL_KINDS.find(({ marker }) => marker !== undefined && Object.hasOwn(row, marker))
  );
}

/** A snapshot's classes of one kind. */
export function classesByKind({ classes }: Snapshot<Rows>): (kind: Kind) => Rows[] {
  const byKind = Object.entries(classes).map(([name, rows]) => ({ kind: kindOf(name, rows.at(0) ?? {}), rows }));
  return (wanted) => byKind.flatMap((each) => (each.kind === wanted ? [each.rows] : []));
}
