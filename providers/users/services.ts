import { defineProvider } from 'cimbal/sdk';
import type {
  CIM_Service,
  IBM_AccountManagementCapabilities,
  IBM_RoleBasedManagementCapabilities,
} from '../classes.js';
import { scopeKeys } from '../common/scope.js';
import { NAMES } from './kinds.js';
import { COMMAND_LINE, EXECUTE } from './roles.js';

export const service = (Name: string, Description: string) =>
  defineProvider<CIM_Service>({
    enumerate: async (ctx) => [
      {
        ...(await scopeKeys(ctx)),
        Name,
        ElementName: Name,
        Caption: Name,
        Description,
        EnabledDefault: 2,
        EnabledState: 2,
        RequestedState: 5,
        Started: true,
        StartMode: 'Automatic',
      },
    ],
  });

/** What changes the host is offered only while changes are switched on. */
export const accountCapabilities = defineProvider<IBM_AccountManagementCapabilities>({
  enumerate: ({ config }) => [
    {
      InstanceID: NAMES.accountCapabilities,
      ElementName: NAMES.accountCapabilities,
      Caption: 'Account Management Capabilities',
      Description: 'What the account management service can do with accounts',
      ElementNameEditSupported: false,
      RequestedStatesSupported: config.enableHostChanges ? [2, 3] : [],
      OperationsSupported: config.enableHostChanges ? [2, 3, 4] : [],
    },
  ],
});

const [SHOW_ACCESS, ASSIGN_ACCESS, REVOKE_ACCESS, ASSIGN_ROLES] = [1, 2, 3, 6];

export const roleCapabilities = defineProvider<IBM_RoleBasedManagementCapabilities>({
  enumerate: ({ config }) => [
    {
      InstanceID: NAMES.roleCapabilities,
      ElementName: NAMES.roleCapabilities,
      Caption: 'Role Based Management Capabilities',
      Description: 'What the authorization service can do with roles and privileges',
      SharedPrivilegeSupported: true,
      ActivitiesSupported: [EXECUTE],
      QualifierFormatsSupported: [COMMAND_LINE],
      SupportedMethods: [
        SHOW_ACCESS,
        ...(config.enableHostChanges ? [ASSIGN_ACCESS, REVOKE_ACCESS, ASSIGN_ROLES] : []),
      ],
    },
  ],
});
