import { type Profile, profileProviders } from '../common/profiles.js';
import type { Area } from '../common/scope.js';

/** A profile of SMI-S 1.1 whose central element is the host. */
function hostProfile(name: string, requires: readonly string[]): Profile {
  return {
    className: 'IBM_RegisteredProfile',
    id: `IBMOS400 ${name}`,
    name,
    version: '1.1.0',
    organization: 'SNIA',
    central: 'IBM_ComputerSystem',
    requires,
    conformance: 'IBM_ElementConformsToProfile',
  };
}

const fcHba = hostProfile('FC HBA', ['IBM_FCControlledBy', 'IBM_FCSystemDevice', 'IBM_FCElementStatisticalData']);

export const profiles: Area = profileProviders([
  fcHba,
  hostProfile('HDR', ['IBM_SCSIInitiatorTargetLogicalUnitPath', 'IBM_FCHostedAccessPoint', 'IBM_StorageExtent']),
  {
    ...hostProfile('FC Initiator Ports Subprofile', ['IBM_FCDeviceSAPImplementation', 'IBM_FCHostedAccessPoint']),
    className: 'IBM_RegisteredSubProfile',
    conformance: undefined,
    parent: { profile: fcHba, association: 'IBM_SubProfileRequiresProfile' },
  },
  {
    className: 'IBM_StorageHBARegisteredProfile',
    id: 'SNIA: Storage HBA',
    name: 'SNIA: Storage HBA Registered Profile',
    version: '1.4.0',
    organization: 'SNIA',
    labels: { ElementName: 'Storage HBA Registered Profile' },
    central: 'IBM_StorageHBA',
    links: ['IBM_StorageHBAControlledBy', 'IBM_ProductElementComponent'],
    conformance: 'IBM_StorageHBAElementConformsToProfile',
  },
]);
