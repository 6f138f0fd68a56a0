import type { Area } from '../common/scope.js';
import { accounts, contacts, identities, userGroups } from './accounts.js';
import { associations } from './associations.js';
import { profiles } from './profiles.js';
import { privileges, roles } from './roles.js';
import { accountCapabilities, NAMES, roleCapabilities, service } from './services.js';

export const users: Area = {
  ...associations,
  ...profiles,
  IBMi_UserAccount: accounts,
  IBMPSG_UserAccount: accounts,
  IBMi_Group: userGroups,
  IBMPSG_Group: userGroups,
  IBMi_UserContact: contacts,
  IBM_Identity: identities,
  IBMi_CommonRole: roles('common'),
  IBMi_DedicatedRole: roles('dedicated'),
  IBM_Privilege: privileges,
  IBM_AccountManagementService: service(NAMES.accountService, 'Services supported for managing Accounts'),
  IBM_AccountManagementCapabilities: accountCapabilities,
  IBM_RoleBasedAuthorizationService: service(NAMES.roleService, NAMES.roleService),
  IBM_RoleBasedManagementCapabilities: roleCapabilities,
};
