import type { Context } from 'cimbal/sdk';
import { type Kind, SYSTEM } from '../common/associations/kinds.js';
import { association, type Link, type Links } from '../common/associations/links.js';
import { hostOf } from '../common/scope.js';
import { groups, membership, users } from '../probes/users/accounts.js';
import type { Role } from '../probes/users/authority.js';
import * as kinds from './kinds.js';
import { NAMES } from './services.js';
import { visibleAuthority } from './visible.js';

/** The elements of one kind that exist, by name. */
interface Elements {
  kind: Kind;
  names(ctx: Context): Promise<Iterable<string>>;
}

const only = (kind: Kind, name: string): Elements => ({ kind, names: async () => [name] });
const perUser = (kind: Kind): Elements => ({ kind, names: async (ctx) => (await users(hostOf(ctx))).keys() });
const perGroup = (kind: Kind): Elements => ({ kind, names: async (ctx) => (await groups(hostOf(ctx))).keys() });

const system = only(SYSTEM, '');
const accountService = only(kinds.ACCOUNT_SERVICE, NAMES.accountService);
const roleService = only(kinds.ROLE_SERVICE, NAMES.roleService);
const privileges: Elements = {
  kind: kinds.PRIVILEGE,
  names: async (ctx) => (await visibleAuthority(ctx)).privileges.map(({ id }) => id),
};

const ROLE_KINDS = { common: kinds.COMMON_ROLE, dedicated: kinds.DEDICATED_ROLE };
const allRoles = (['common', 'dedicated'] as const).map(
  (which): Elements => ({ kind: ROLE_KINDS[which], names: async (ctx) => (await visibleAuthority(ctx))[which].keys() }),
);

function* pairsOf<T>(items: Iterable<T>, links: (item: T) => readonly [string, Iterable<string>]): Iterable<Link> {
  for (const item of items) {
    const [name, others] = links(item);
    for (const other of others) yield [name, other];
  }
}

/** A single element with each of some others. */
const each = (one: Elements, many: Elements): Links => ({
  kinds: [one.kind, many.kind],
  async all(ctx) {
    const others = await many.names(ctx);
    return pairsOf(await one.names(ctx), (name) => [name, others]);
  },
});

/** Each identity with the element of the same name. */
const assigned = (identities: Elements, kind: Kind) =>
  association(['IdentityInfo', 'ManagedElement'], {
    kinds: [identities.kind, kind],
    all: async (ctx) => pairsOf(await identities.names(ctx), (name) => [name, [name]]),
  });

const fromRoles = (which: keyof typeof ROLE_KINDS, kind: Kind, names: (role: Role) => readonly string[]): Links => ({
  kinds: [ROLE_KINDS[which], kind],
  all: async (ctx) => pairsOf((await visibleAuthority(ctx))[which].values(), (role) => [role.name, names(role)]),
});
const holders = (role: Role) => role.members;
const privilegeIds = (role: Role) => role.privileges.map(({ id }) => id);

const DEPENDENCY = ['Antecedent', 'Dependent'] as const;
const MEMBER = ['Collection', 'Member'] as const;
const OWNER = ['OwningElement', 'OwnedElement'] as const;
const AFFECTS = ['AffectingElement', 'AffectedElement'] as const;
const CAPABILITIES = ['ManagedElement', 'Capabilities'] as const;

export const associations = {
  IBM_AccountOnSystem: association(['GroupComponent', 'PartComponent'], each(system, perUser(kinds.ACCOUNT))),
  IBMi_OwningAccountElement: association(OWNER, each(system, perGroup(kinds.GROUP))),
  IBMi_UserIdentity: assigned(perUser(kinds.USER_IDENTITY), kinds.ACCOUNT),
  IBMi_UserContactIdentity: assigned(perUser(kinds.USER_IDENTITY), kinds.CONTACT),
  IBMi_GroupIdentity: assigned(perGroup(kinds.GROUP_IDENTITY), kinds.GROUP),
  IBMi_MemberOfGroup: association(MEMBER, {
    kinds: [kinds.GROUP, kinds.USER_IDENTITY],
    all: async (ctx) => pairsOf((await membership(hostOf(ctx))).members, (entry) => entry),
  }),
  IBMi_HostedAccountService: association(DEPENDENCY, each(system, accountService)),
  IBMi_AccountElementCapabilities: association(
    CAPABILITIES,
    each(accountService, only(kinds.ACCOUNT_CAPABILITIES, NAMES.accountCapabilities)),
  ),
  IBMi_ServiceAffectsAccount: association(
    AFFECTS,
    each(accountService, perUser(kinds.USER_IDENTITY)),
    each(accountService, perGroup(kinds.GROUP_IDENTITY)),
  ),
  IBMi_HostedRoleService: association(DEPENDENCY, each(system, roleService)),
  IBMi_RoleElementCapabilities: association(
    CAPABILITIES,
    each(roleService, only(kinds.ROLE_CAPABILITIES, NAMES.roleCapabilities)),
  ),
  IBMi_OwningRoleElement: association(OWNER, ...allRoles.map((roles) => each(system, roles))),
  IBMi_ServiceAffectsRole: association(AFFECTS, ...allRoles.map((roles) => each(roleService, roles))),
  IBMi_ServiceAffectsPrivilege: association(AFFECTS, each(roleService, privileges)),
  IBMi_ServicePrivilege: association(DEPENDENCY, each(roleService, privileges)),
  IBMi_ConcreteTemplatePrivilege: association(DEPENDENCY),
  IBMi_RoleOfIdentity: association(MEMBER, fromRoles('common', kinds.USER_IDENTITY, holders)),
  IBMi_ConcreteRole: association(DEPENDENCY, fromRoles('dedicated', kinds.USER_IDENTITY, holders)),
  IBMi_PrivilegeOfCommonRole: association(MEMBER, fromRoles('common', kinds.PRIVILEGE, privilegeIds)),
  IBMi_PrivilegeOfDedicatedRole: association(MEMBER, fromRoles('dedicated', kinds.PRIVILEGE, privilegeIds)),
};
