import { identified, type Kind } from '../common/associations/kinds.js';
import { scopeKeys } from '../common/scope.js';

const scoped = (className: string): Kind => ({ className, key: 'Name', shared: (ctx) => scopeKeys(ctx, className) });
const named = (className: string): Kind => ({
  className,
  key: 'Name',
  shared: () => ({ CreationClassName: className }),
});

export const ACCOUNT = scoped('IBMi_UserAccount');
export const GROUP = named('IBMi_Group');
export const CONTACT = named('IBMi_UserContact');
export const USER_IDENTITY = identified('IBM_Identity', 'User:');
export const GROUP_IDENTITY = identified('IBM_Identity', 'Group:');
export const COMMON_ROLE = named('IBMi_CommonRole');
export const DEDICATED_ROLE = named('IBMi_DedicatedRole');
export const PRIVILEGE = identified('IBM_Privilege');
export const ACCOUNT_SERVICE = scoped('IBM_AccountManagementService');
export const ROLE_SERVICE = scoped('IBM_RoleBasedAuthorizationService');
export const ACCOUNT_CAPABILITIES = identified('IBM_AccountManagementCapabilities');
export const ROLE_CAPABILITIES = identified('IBM_RoleBasedManagementCapabilities');
