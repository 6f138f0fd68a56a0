import { type Profile, profileProviders } from '../common/profiles.js';

function dmtfProfile(id: string, title: string): Omit<Profile, 'className' | 'central'> {
  return {
    id,
    name: `Distributed Management Task Force (DMTF): ${title}`,
    version: '1.0.0',
    organization: 'DMTF',
    namespace: 'root/cimv2',
    labels: { ElementName: id, Caption: id, Description: id },
  };
}

export const profiles = profileProviders([
  {
    ...dmtfProfile('Account Management Registered Profile', 'Simple Identity Management Profile'),
    className: 'IBMi_AccountManagementRegisteredProfile',
    central: 'IBM_AccountManagementService',
    conformance: 'IBMi_AccountElementConformsToProfile',
  },
  {
    ...dmtfProfile('Role Authorization Registered Profile', 'Role Based Authorization Profile'),
    className: 'IBMi_RoleAuthorizationProfile',
    central: 'IBM_RoleBasedAuthorizationService',
  },
]);
