// The classes that have instances on each machine, in groups by the fact that gives rise to them.
// A name without a namespace is in root/cimv2.
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { networkInterfaces } from 'node:os';

const names = (text) => text.trim().split(/\s+/);

/** The system, and the server's own services, definitions and categories of settings. They need no file. */
export const ALWAYS = names(`
  IBMOS400_ComputerSystem IBMOS400_OperatingSystem IBM_InstalledOS IBMOS400_RunningOS IBM_ComputerSystemDetails
  IBM_DirectorAgent IBM_NetworkID IBM_SystemSpecificCollection IBM_HostedCollection
  root/ibmsd:IBMPSG_ComputerSystem root/ibmsd:IBMPSG_OperatingSystem root/ibmsd:IBMPSG_ComputerSystemDetails
  root/ibmsd:IBMPSG_DirectorAgent root/ibmsd:IBMPSG_NetworkID

  IBM_FileMonitorService IBM_HostedFileMonitorService IBM_FileMonitorServiceCapabilities
  IBM_FileMonitorServiceElementCapabilities

  IBM_AccountManagementService IBMi_HostedAccountService IBM_AccountManagementCapabilities
  IBMi_AccountElementCapabilities IBMi_AccountManagementRegisteredProfile IBMi_AccountElementConformsToProfile
  IBM_RoleBasedAuthorizationService IBMi_HostedRoleService IBM_RoleBasedManagementCapabilities
  IBMi_RoleElementCapabilities IBMi_RoleAuthorizationProfile

  IBM_ElementSettingData IBMi_AuditingSettingData IBMi_DateTimeSettingData IBMi_DevicesSettingData
  IBMi_InternationalSettingData IBMi_JobSettingData IBMi_LibraryListSettingData IBMi_MessageServiceSettingData
  IBMi_NetworkSettingData IBMi_PasswordSettingData IBMi_PerformanceSettingData IBMi_PowerControlSettingData
  IBMi_PrintingSettingData IBMi_RestartSettingData IBMi_SaveRestoreSettingData IBMi_SecuritySettingData
  IBMi_ServiceSettingData IBMi_SignonSettingData IBMi_StorageSettingData IBMi_SystemUserSettingData

  root/PG_InterOp:IBM_RegisteredBaseMetricsProfile IBMOS400_ColSrvMetricDefinition IBMOS400_ColSrvMetricDefForME
  IBM_ColSrvMetricServiceAffectsElement IBM_SystemStatusMetricDefForME IBMi_IOACacheBatteryMetricDefinition
`).concat(
  ['ColSrv', 'File', 'RealTime', 'SpooledFile'].flatMap((kind) =>
    names(`
      IBM_${kind}MetricService IBM_Hosted${kind}MetricService IBM_${kind}MetricServiceCapabilities
      IBM_${kind}MetricServiceElementCapabilities IBM_${kind}MetricServiceConformsToBaseMetricsProfile
      root/PG_InterOp:IBM_${kind}MetricServiceConformsToBaseMetricsProfile`),
  ),
  ['File', 'Job', 'JobQueue', 'NetServer', 'NetWork', 'SpooledFile', 'Subsystem', 'SystemStatus'].flatMap((kind) =>
    names(`IBM_${kind}MetricDefinition IBM_${kind}MetricServiceAffectsElement`),
  ),
);

const valuesOf = (family) => names(`${family}MetricValue ${family}MetricInstance ${family}MetricForME`);
const metricsOf = (family) => [...valuesOf(family), `${family}MetricDefForME`];

const GROUPS = {
  /** proc/cpuinfo, sys/devices/system/cpu. */
  cpus: names(`
    IBMi_Processor root/ibmsd:IBMPSG_Processor IBMOS400_VirtualProcessor IBMOS400_CSVirtualProcessor IBM_SystemDevice`),
  /** NUMA nodes or proc/meminfo, on a machine with CPUs. */
  memory: names('IBMi_Memory IBM_AssociatedMemory IBM_SystemDevice'),
  /** proc/meminfo. */
  meminfo: ['IBMi_Memory', ...valuesOf('IBM_SystemStatus'), ...valuesOf('IBMOS400_ColSrv')],

  /** The machine's model: from DMI, from cpuinfo on POWER, or from proc/sysinfo on s390. */
  chassis: names(`
    IBMi_Chassis root/ibmsd:IBMPSG_Chassis IBMi_CentralEnclosure IBM_ComputerSystemPackage IBM_Realizes IBM_Product
    IBM_ProductPhysicalComponent IBM_SystemDevice`),
  /** The board and the BIOS, from sys/class/dmi/id or SMBIOS types 0 and 2. */
  board: names(`
    IBM_BaseBoard root/ibmsd:IBMPSG_BaseBoard IBM_CSBaseBoard IBM_PackageInChassis IBMi_BIOSElement IBM_SystemBIOS`),
  /** A serial number of the machine or of a part. */
  serials: names('IBM_SerialNumberInformation root/ibmsd:IBMPSG_SerialNumberInformation'),
  /** SMBIOS type 17. */
  dimms: names(`
    IBM_PhysicalMemory root/ibmsd:IBMPSG_PhysicalMemory IBM_PackagedComponent IBM_SystemPackaging IBM_FRU
    root/ibmsd:IBMPSG_FRU IBM_ReplacementFRU IBM_ElementFRU`),
  /** SMBIOS type 4. */
  chips: ['IBM_Chip'],
  /** SMBIOS type 8. */
  connectors: names('IBM_Port root/ibmsd:IBMPSG_Port'),
  /** SMBIOS type 38. */
  ipmi: ['IBMi_ServiceProcessor'],

  /** sys/bus/pci, with functions of the classes 01 (storage), 03 (display), 06 (bridge) and 0c03 (USB). */
  pci: names(`
    IBM_PCIDevice IBMi_PCIController IBM_ControlledBy IBMi_StorageController IBMi_DisplayController IBMi_PCIBridge
    IBMi_BusController`),
  /** PCI class 02. */
  networkCards: names(`
    IBMi_PortController IBM_PhysicalNetworkAdapter root/ibmsd:IBMPSG_PhysicalNetworkAdapter IBM_SystemPackaging
    IBM_Realizes IBM_Product IBM_ProductPhysicalComponent`),
  /** Ethernet interfaces in sys/class/net. */
  ethernet: names(`
    IBM_EthernetPort IBM_CSNetworkPort IBM_LANEndpoint IBM_PortImplementsEndpoint IBM_HostedAccessPoint
    IBM_NetworkAdapterConfiguration root/ibmsd:IBMPSG_NetworkAdapterConfiguration`),

  /** Disks in sys/block. */
  disks: names(`
    IBMi_DiskDrive root/ibmsd:IBMPSG_PhysicalDisk IBM_SystemDevice IBM_StorageExtent IBM_MediaPresent
    IBM_PrimordialStoragePool IBM_HostedStoragePool IBM_ConcreteComponent IBM_StorageCapabilities
    IBM_StoragePoolElementCapabilities`),
  /** A disk that is not the volume of a RAID controller. */
  media: names('IBM_PhysicalMedia IBM_DiskRealizes'),
  partitions: ['IBM_BasedOn'],
  /** A disk on a SCSI host. */
  scsiPaths: ['IBM_SCSIInitiatorTargetLogicalUnitPath'],
  /** A SCSI host that is not a RAID controller's. */
  initiators: ['IBM_FCHostedAccessPoint'],
  /** Claimed for SCSI paths with such an initiator, or for Fibre Channel. */
  snia: names(`
    root/PG_InterOp:IBM_RegisteredProfile IBM_ElementConformsToProfile root/PG_InterOp:IBM_ElementConformsToProfile`),
  /** A disk's SCSI host whose PCI function is in sys/bus/pci. */
  adapterPorts: names(`
    IBM_SPIPort IBM_StorageHBAControlledBy IBM_HBAProtocolEndpoint IBM_HBADeviceSAPImplementation
    IBM_DiskDriveProtocolEndpoint IBM_DiskDriveSAPImplementation`),
  /** PCI class 0106. */
  sata: ['IBM_StorageHBA'],
  /** PCI class 0104, with a volume. */
  raid: names(`
    IBM_RAIDComputerSystem IBM_SystemRAIDComponent IBM_RAIDPortController IBM_RAIDSystemDevice IBM_LogicalIdentity
    IBM_RAIDControlledBy IBM_RAIDHostedAccessPoint IBM_StorageVolume IBM_RAIDSystemVolumeDevice
    IBM_DAPort IBM_RAIDSystemDAPortDevice IBM_DAPortProtocolEndpoint IBM_DAPortDeviceSAPImplementation
    IBM_DAPortHostedAccessPoint IBM_SoftwareIdentity IBM_RAIDElementSoftwareIdentity
    IBM_Card IBM_RAIDComputerSystemPackage IBM_ProductElementComponent
    root/PG_InterOp:IBM_StorageHBARegisteredProfile IBM_StorageHBAElementConformsToProfile
    root/PG_InterOp:IBM_StorageHBAElementConformsToProfile`),
  /** sys/class/fc_host. */
  fibreChannel: names(`
    IBM_FCPort IBM_PortController IBMi_StorageController IBM_FCControlledBy IBM_SystemDevice IBM_FCSystemDevice
    IBM_SCSIProtocolEndpoint IBM_FCDeviceSAPImplementation IBM_FCPortStatistics IBM_FCElementStatisticalData
    IBM_SoftwareIdentity IBM_FCElementSoftwareIdentity
    root/PG_InterOp:IBM_RegisteredSubProfile root/PG_InterOp:IBM_SubProfileRequiresProfile`),
  /** A dm/uuid that begins with LVM. */
  lvm: names('IBM_ConcreteStoragePool IBM_StorageVolume IBM_AllocatedVolumeFromStoragePool'),
  /** proc/mdstat. */
  md: names('IBM_CompositeExtent IBM_ASPSystemDevice'),
  /** A list of mounts with a local root. */
  mounts: names('IBM_LocalFileSystem IBM_HostedFileSystem IBM_BootOSFromFS'),
  /** A mount whose device is in sys/block. */
  mountedDisks: ['IBM_ResidesOnExtent'],

  /** A database of dpkg or rpm. */
  packages: names(`
    IBMi_SoftwareProduct IBM_InstalledSoftwareIdentity IBMi_SoftwareRegisteredProfile
    IBMi_SoftwareElementConformsToProfile`),

  processes: ['IBMOS400_Process', 'IBMOS400_OSProcess', ...metricsOf('IBM_Job')],
  /** etc/passwd and etc/group. */
  accounts: names(`
    IBMi_UserAccount root/ibmsd:IBMPSG_UserAccount IBM_AccountOnSystem IBMi_Group root/ibmsd:IBMPSG_Group
    IBMi_MemberOfGroup IBM_Identity IBMi_UserIdentity IBMi_GroupIdentity IBMi_UserContact IBMi_UserContactIdentity
    IBMi_OwningAccountElement IBMi_ServiceAffectsAccount
    IBMi_CommonRole IBMi_DedicatedRole IBMi_ConcreteRole IBMi_RoleOfIdentity IBMi_OwningRoleElement
    IBMi_ServiceAffectsRole IBM_Privilege IBMi_PrivilegeOfDedicatedRole IBMi_ServicePrivilege
    IBMi_ServiceAffectsPrivilege`),
  /** The loopback interface and its address. */
  loopback: names('IBMOS400_NetworkPort IBM_IPProtocolEndpoint IBM_NWPortImplementsIPEndpoint IBM_HostedAccessPoint'),
  /** etc/resolv.conf. */
  resolver: names('IBM_DNSSettingData IBM_DNSGeneralSettingData'),
};

/** Takes the names of groups, and then single classes. */
function machine(groups, ...own) {
  const members = names(groups).flatMap((group) => {
    if (!GROUPS[group]) throw new Error(`there is no group ${group}`);
    return GROUPS[group];
  });
  return [...new Set([...ALWAYS, ...members, ...own])];
}

const SCSI_DISKS = 'disks partitions scsiPaths';
const PLAIN_DISKS = `${SCSI_DISKS} media initiators snia`;

export const CAPTURES = {
  'arm-biglittle-8c': machine('cpus'),
  'arm-kunpeng920-2s': machine('cpus memory meminfo chassis board serials mounts'),
  // Its dm devices have no dm/uuid, so nothing says that they are LVM's.
  'disks-ryzen-3sata': machine(
    `cpus memory meminfo pci networkCards ethernet ${PLAIN_DISKS} adapterPorts sata`,
    'IBMi_CryptController', // PCI class 1080
  ),
  // Its volume group lies on loop devices, and so takes nothing from the pool of disks.
  'disks-sata-nvme-lvm': machine(
    `${PLAIN_DISKS} lvm mounts mountedDisks`,
    'IBM_SCSIProtocolEndpoint', // SCSI hosts without sys/bus/pci
    ...valuesOf('IBMOS400_ColSrv'), // of its disks
  ),
  'fc-emulex-2port': machine('fibreChannel initiators snia'),
  // It has no sys/block, so its arrays are based on nothing.
  'md-fc-node-exporter': machine('meminfo chassis board serials md fibreChannel initiators snia'),
  'pkg-dpkg-ubuntu': machine('packages'),
  'pkg-rpm-sqlite-mariner': machine('packages'),
  'power7-8231-lpar-64t': machine('cpus memory chassis'),
  'power9-ac922': machine('cpus memory meminfo chassis mounts'),
  'riscv-milkv-pioneer': machine('cpus memory'),
  's390-z13-lpar': machine('cpus memory chassis serials'),
  'smbios-dell-r630': machine('chassis board serials dimms chips connectors ipmi'),
  'smbios-gigabyte-x399': machine('chassis board serials dimms chips connectors'),
  'smbios-supermicro-h8qg6': machine('chassis board serials dimms chips ipmi'),
  'x86-dell-dcs8000z-full': machine(
    `cpus memory meminfo chassis board serials dimms pci networkCards ethernet ${PLAIN_DISKS} adapterPorts sata
     mounts mountedDisks`,
    ...names('IBM_Card IBM_CardOnCard'), // in slots of the board
    ...names('IBMi_CommPort IBMi_CommPortImplementsLANEndpoint'), // ib0
  ),
  'x86-epyc7451-2s': machine('cpus memory'),
  'x86-hybrid-i7-1370p': machine('cpus memory meminfo chassis board mounts'),
  'x86-r630-offline-cpus': machine(
    'cpus memory meminfo chassis board mounts',
    'IBM_RemoteFileSystem', // BeeGFS
  ),
  'x86-xeon-2s-raid-pci82': machine(
    `cpus memory meminfo pci networkCards ${SCSI_DISKS} adapterPorts raid mounts mountedDisks`,
    'IBMi_CDROMDrive', // sr0
  ),
};

/** What a running host may have besides the groups, as its hardware and its set-up go. */
const ON_SOME_HOSTS = names(`
  IBM_CardOnCard IBMi_CryptController IBMi_CryptDevice IBMi_Display IBMi_Printer IBMi_ControlPanel
  IBMi_ProcessorCapacity

  IBMi_CDROMDrive IBMi_DVDDrive IBMOS400_TapeDrive IBMi_TapeLibrary IBMi_SESDevice IBMi_IOACacheBattery
  IBM_FCRealizes IBM_FCProductPhysicalComponent IBM_CompositeExtentBasedOn IBM_StorageSynchronized
  IBM_AllocatedPoolFromStoragePool IBM_RemoteFileSystem IBM_NFS

  IBMi_CommPort IBMi_CommPortImplementsLANEndpoint IBM_TokenRingPort IBM_WirelessPort IBM_WirelessLANEndpoint
  IBMi_LinkAggregatorPartnerConnection IBM_BindsToLANEndpoint IBM_DeviceSAPImplementation IBM_TCPProtocolEndpoint
  IBM_StaticIPAssignmentSettingData IBM_AdminDomain
  IBM_SNMPConfiguration root/ibmsd:IBMPSG_SNMPConfiguration IBM_SNMPCommunityString IBM_SNMPTrapTarget

  IBMi_TemporaryFix IBMi_TempFixGroup IBMi_FixesInFixGroup IBMi_FixesInSoftwareProduct IBMi_DependentFixes
  IBMi_RequisiteFixes IBMi_RelatedFixGroup IBMi_SupportedSoftwareIdentity

  IBM_Subsystem IBM_StoragePool IBM_JobQueue IBM_TimeZoneSettingData IBMi_PrivilegeOfCommonRole
`).concat(
  names('IBM_JobQueue IBM_NetWork IBM_Subsystem IBM_NetServer IBM_SpooledFile IBMi_IOACacheBattery').flatMap(metricsOf),
);

const textOf = (path) => (existsSync(path) ? readFileSync(path, 'utf8').trim() : '');

/** What the running host must have from either source, and all that it may have. */
export function thisMachine() {
  const isDisk = (name) => /^(?:sd|vd|xvd|nvme)/.test(name) && Number(textOf(`/sys/block/${name}/size`)) > 0;
  const isEthernet = (name) =>
    textOf(`/sys/class/net/${name}/type`) === '1' && /^(?:eth|en)/.test(name) && !name.includes('.');
  const facts = {
    disks: existsSync('/sys/block') && readdirSync('/sys/block').some(isDisk),
    ethernet: Object.keys(networkInterfaces()).some(isEthernet),
    packages: textOf('/var/lib/dpkg/status') !== '',
    resolver: existsSync('/etc/resolv.conf'),
  };
  const found = Object.keys(facts).filter((group) => facts[group]);
  return {
    required: machine(`cpus memory meminfo mounts processes accounts loopback ${found.join(' ')}`),
    allowed: machine(Object.keys(GROUPS).join(' '), ...ON_SOME_HOSTS),
  };
}
