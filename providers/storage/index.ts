import type { Area } from '../common/scope.js';
import * as adapters from './adapters.js';
import * as cards from './cards.js';
import * as drives from './drives.js';
import * as endpoints from './endpoints.js';
import * as extents from './extents.js';
import * as fc from './fibre-channel.js';
import * as fileSystems from './file-systems.js';
import * as pools from './pools.js';
import * as raid from './raid.js';

export const storage: Area = {
  IBMi_DiskDrive: drives.diskDrive,
  IBMPSG_PhysicalDisk: drives.diskDrive,
  IBM_PhysicalMedia: drives.physicalMedia,
  IBM_DiskRealizes: drives.diskRealizes,
  IBMi_CDROMDrive: drives.cdromDrive,
  IBMi_DVDDrive: drives.dvdDrive,
  IBMOS400_TapeDrive: drives.tapeDrive,
  IBMi_TapeLibrary: drives.tapeLibrary,
  IBMi_SESDevice: drives.sesDevice,

  IBM_StorageExtent: extents.storageExtent,
  IBM_StorageVolume: extents.storageVolume,
  IBM_CompositeExtent: extents.compositeExtent,
  IBM_ASPSystemDevice: extents.aspSystemDevice,
  IBM_MediaPresent: extents.mediaPresent,
  IBM_CompositeExtentBasedOn: extents.compositeExtentBasedOn,
  IBM_BasedOn: extents.basedOn,
  IBM_StorageSynchronized: extents.storageSynchronized,

  IBM_PrimordialStoragePool: pools.primordialPool,
  IBM_ConcreteStoragePool: pools.concretePool,
  IBM_HostedStoragePool: pools.hostedPool,
  IBM_ConcreteComponent: pools.concreteComponent,
  IBM_AllocatedPoolFromStoragePool: pools.allocatedPool,
  IBM_AllocatedVolumeFromStoragePool: pools.allocatedVolume,
  IBM_StorageCapabilities: pools.storageCapabilities,
  IBM_StoragePoolElementCapabilities: pools.poolCapabilities,

  IBM_LocalFileSystem: fileSystems.localFileSystem,
  IBM_RemoteFileSystem: fileSystems.remoteFileSystem,
  IBM_NFS: fileSystems.nfs,
  IBM_HostedFileSystem: fileSystems.hostedFileSystem,
  IBM_ResidesOnExtent: fileSystems.residesOnExtent,
  IBM_BootOSFromFS: fileSystems.bootOsFromFs,

  IBMi_StorageController: adapters.storageController,
  IBMi_StorageIOP: { enumerate: () => [] },
  IBM_StorageHBA: adapters.storageHba,
  IBM_SPIPort: adapters.spiPort,
  IBM_StorageHBAControlledBy: adapters.hbaControlledBy,
  IBM_SoftwareIdentity: adapters.softwareIdentity,

  IBM_RAIDComputerSystem: raid.raidSystem,
  IBM_RAIDPortController: raid.raidPortController,
  IBM_DAPort: raid.daPort,
  IBM_DAPortProtocolEndpoint: raid.daPortEndpoint,
  IBM_SystemRAIDComponent: raid.systemRaidComponent,
  IBM_LogicalIdentity: raid.logicalIdentity,
  IBM_RAIDElementSoftwareIdentity: raid.raidSoftware,
  IBM_RAIDSystemDAPortDevice: raid.raidDaPort,
  IBM_DAPortDeviceSAPImplementation: raid.daPortImplementation,
  IBM_DAPortHostedAccessPoint: raid.daPortHosted,
  IBM_RAIDControlledBy: raid.raidControlledBy,
  IBM_RAIDSystemDevice: raid.raidSystemDevice,
  IBM_RAIDHostedAccessPoint: raid.raidHosted,
  IBM_RAIDSystemVolumeDevice: raid.raidVolume,
  IBMi_IOACacheBattery: raid.cacheBattery,

  IBM_FCPort: fc.fcPort,
  IBM_PortController: fc.portController,
  IBM_FCPortStatistics: fc.fcPortStatistics,
  IBM_FCElementStatisticalData: fc.fcStatisticalData,
  IBM_FCSystemDevice: fc.fcSystemDevice,
  IBM_FCDeviceSAPImplementation: fc.fcImplementation,
  IBM_FCControlledBy: fc.fcControlledBy,
  IBM_FCElementSoftwareIdentity: fc.fcSoftware,

  IBM_SCSIProtocolEndpoint: endpoints.scsiEndpoint,
  IBM_HBAProtocolEndpoint: endpoints.hbaEndpoint,
  IBM_DiskDriveProtocolEndpoint: endpoints.diskEndpoint,
  IBM_SCSIInitiatorTargetLogicalUnitPath: endpoints.logicalUnitPath,
  IBM_DiskDriveSAPImplementation: endpoints.diskImplementation,
  IBM_HBADeviceSAPImplementation: endpoints.hbaImplementation,
  IBM_FCHostedAccessPoint: endpoints.hostedInitiator,

  IBM_ProductElementComponent: cards.hbaProduct,
  IBM_RAIDComputerSystemPackage: cards.raidPackage,
  IBM_FCRealizes: cards.fcRealizes,
  IBM_FCProductPhysicalComponent: cards.fcProduct,
};
