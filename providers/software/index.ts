import { profileProviders } from '../common/profiles.js';
import type { Area } from '../common/scope.js';
import { associations, PROFILE_ID } from './associations.js';
import { fixGroup, temporaryFix } from './fixes.js';
import { installedOf } from './inventory.js';
import { directorAgent, softwareProduct, supportedCollection } from './products.js';

export const software: Area = {
  IBMi_SoftwareProduct: softwareProduct,
  IBMi_TemporaryFix: temporaryFix,
  IBMi_TempFixGroup: fixGroup,
  IBM_SystemSpecificCollection: supportedCollection,
  IBM_DirectorAgent: directorAgent,
  IBMPSG_DirectorAgent: directorAgent,
  ...associations,
  // Its conformance is among the associations, which find one package without a pass over all.
  ...profileProviders([
    {
      className: 'IBMi_SoftwareRegisteredProfile',
      namespace: 'root/cimv2',
      id: PROFILE_ID,
      name: 'Distributed Management Task Force (DMTF): Software Inventory Profile',
      version: '1.0.0',
      organization: 'DMTF',
      labels: { ElementName: PROFILE_ID, Caption: `IBM i ${PROFILE_ID}`, Description: `IBM i ${PROFILE_ID}` },
      central: 'IBMi_SoftwareProduct',
      isMet: async (ctx) => (await installedOf(ctx)).products.size > 0,
    },
  ]),
};
