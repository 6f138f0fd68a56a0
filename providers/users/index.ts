import type { Area } from '../common/scope.js';
import { accountChanges, contactChanges } from './account-changes.js';
import { contacts, identities, userAccounts, userGroups } from './accounts.js';
import { associations } from './associations.js';
import { groupChanges, membershipChanges } from './group-changes.js';
import { COMMON_ROLE, DEDICATED_ROLE, GROUP, NAMES } from './kinds.js';
import { accountMethods, roleMethods } from './methods.js';
import { profiles } from './profiles.js';
import { privileges, roles } from './roles.js';
import { accountCapabilities, roleCapabilities, service } from './services.js';

const account = { ...userAccounts, ...accountChanges };
const group = { ...userGroups, ...groupChanges };

export const users: Area = {
  ...associations,
  ...profiles,
  IBMi_UserAccount: account,
  IBMPSG_UserAccount: account,
  IBMi_Group: group,
  IBMPSG_Group: group,
  IBMi_UserContact: { ...contacts, ...contactChanges },
  IBMi_MemberOfGroup: { ...associations.IBMi_MemberOfGroup, ...membershipChanges(GROUP) },
  IBMi_RoleOfIdentity: { ...associations.IBMi_RoleOfIdentity, ...membershipChanges(COMMON_ROLE) },
  IBM_Identity: identities,
  IBMi_CommonRole: roles(COMMON_ROLE),
  IBMi_DedicatedRole: roles(DEDICATED_ROLE),
  IBM_Privilege: privileges,
  IBM_AccountManagementService: {
    ...service(NAMES.accountService, 'Services supported for managing Accounts'),
    ...accountMethods,
  },
  IBM_AccountManagementCapabilities: accountCapabilities,
  IBM_RoleBasedAuthorizationService: { ...service(NAMES.roleService, NAMES.roleService), ...roleMethods },
  IBM_RoleBasedManagementCapabilities: roleCapabilities,
};
