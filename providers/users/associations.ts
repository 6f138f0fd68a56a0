import type { CimPath, Context } from 'cimbal/sdk';
import { type Ids, SYSTEM } from '../common/kinds.js';
import { association, type End, links, toAll, via } from '../common/links.js';
import type { Refs } from '../common/refs/scoped.js';
import { hostOf } from '../common/scope.js';
import { accounts } from '../probes/users/accounts.js';
import { commonRolesOf, dedicatedRolesOf, holdersOf } from '../probes/users/authority.js';
import * as kinds from './kinds.js';
import { NAMES, type Names, prefixed } from './kinds.js';
import { visibleAuthority } from './visible.js';

/** The other end of the links that the elements of a kind give. */
interface Other {
  /** The way from there to the elements of the kind. */
  end(kind: Names): End;
  /** The references to what one of them is linked to. */
  refs(name: string, refs: Refs, ctx: Context): Promise<CimPath[]> | CimPath[];
}

type Related = (ctx: Context, name: string) => Ids;

/** `to` gives the names at that end for a name of the kind, and `from` the reverse. */
const related = (other: Names, to: Related, from: Related): Other => ({
  end: (kind) => via(other, async (ctx, id) => prefixed(kind.prefix, await from(ctx, id))),
  refs: async (name, refs, ctx) => Array.from(await to(ctx, name), (each) => other.ref(each, refs, ctx)),
});

const itself: Related = (_ctx, name) => [name];
const namesake = (other: Names) => related(other, itself, itself);

const system: Other = { end: () => toAll(SYSTEM), refs: (_name, refs) => [refs.system] };
const service = (other: Names, name: string): Other => ({
  end: () => toAll(other),
  refs: (_name, refs, ctx) => [other.ref(name, refs, ctx)],
});
const accountService = service(kinds.ACCOUNT_SERVICE, NAMES.accountService);
const roleService = service(kinds.ROLE_SERVICE, NAMES.roleService);

const groupsOfUser = related(
  kinds.GROUP,
  async (ctx, user) => (await accounts(hostOf(ctx))).groupsOf(user),
  async (ctx, group) => (await accounts(hostOf(ctx))).membersOf(group),
);

const ROLES = {
  common: { kind: kinds.COMMON_ROLE, of: commonRolesOf },
  dedicated: { kind: kinds.DEDICATED_ROLE, of: dedicatedRolesOf },
};

const rolesOfUser = (which: keyof typeof ROLES) =>
  related(
    ROLES[which].kind,
    async (ctx, user) => ROLES[which].of(await visibleAuthority(ctx), user).map(({ name }) => name),
    async (ctx, name) => {
      const authority = await visibleAuthority(ctx);
      const role = authority[which].get(name);
      return role ? holdersOf(authority, role) : [];
    },
  );

const privilegesOfRole = (which: keyof typeof ROLES) =>
  related(
    kinds.PRIVILEGE,
    async (ctx, role) => (await visibleAuthority(ctx))[which].get(role)?.privileges.map(({ id }) => id) ?? [],
    async (ctx, id) => (await visibleAuthority(ctx)).privileges.get(id)?.roles ?? [],
  );

/** The association between each element of some kinds, in the role `own`, and what it has in the role `far`. */
const between = ([own, far]: readonly [string, string], other: Other, ...from: Names[]) =>
  association(
    ...from.map((kind) =>
      links(kind, [other.end(kind)], async (name, refs, ctx) => {
        const element = kind.ref(name, refs, ctx);
        return (await other.refs(name, refs, ctx)).map((ref) => ({ [own]: element, [far]: ref }));
      }),
    ),
  );

const PART = ['PartComponent', 'GroupComponent'] as const;
const IDENTITY = ['IdentityInfo', 'ManagedElement'] as const;
const DEPENDENT = ['Dependent', 'Antecedent'] as const;
const MEMBER = ['Member', 'Collection'] as const;
const COLLECTION = ['Collection', 'Member'] as const;
const OWNED = ['OwnedElement', 'OwningElement'] as const;
const AFFECTED = ['AffectedElement', 'AffectingElement'] as const;
const CAPABILITIES = ['Capabilities', 'ManagedElement'] as const;

export const associations = {
  IBM_AccountOnSystem: between(PART, system, kinds.ACCOUNT),
  IBMi_OwningAccountElement: between(OWNED, system, kinds.GROUP),
  IBMi_UserIdentity: between(IDENTITY, namesake(kinds.ACCOUNT), kinds.USER_IDENTITY),
  IBMi_UserContactIdentity: between(IDENTITY, namesake(kinds.CONTACT), kinds.USER_IDENTITY),
  IBMi_GroupIdentity: between(IDENTITY, namesake(kinds.GROUP), kinds.GROUP_IDENTITY),
  IBMi_MemberOfGroup: between(MEMBER, groupsOfUser, kinds.USER_IDENTITY),
  IBMi_HostedAccountService: between(DEPENDENT, system, kinds.ACCOUNT_SERVICE),
  IBMi_AccountElementCapabilities: between(CAPABILITIES, accountService, kinds.ACCOUNT_CAPABILITIES),
  IBMi_ServiceAffectsAccount: between(AFFECTED, accountService, kinds.USER_IDENTITY, kinds.GROUP_IDENTITY),
  IBMi_HostedRoleService: between(DEPENDENT, system, kinds.ROLE_SERVICE),
  IBMi_RoleElementCapabilities: between(CAPABILITIES, roleService, kinds.ROLE_CAPABILITIES),
  IBMi_OwningRoleElement: between(OWNED, system, kinds.COMMON_ROLE, kinds.DEDICATED_ROLE),
  IBMi_ServiceAffectsRole: between(AFFECTED, roleService, kinds.COMMON_ROLE, kinds.DEDICATED_ROLE),
  IBMi_ServiceAffectsPrivilege: between(AFFECTED, roleService, kinds.PRIVILEGE),
  IBMi_ServicePrivilege: between(DEPENDENT, roleService, kinds.PRIVILEGE),
  IBMi_ConcreteTemplatePrivilege: association(),
  IBMi_RoleOfIdentity: between(MEMBER, rolesOfUser('common'), kinds.USER_IDENTITY),
  IBMi_ConcreteRole: between(DEPENDENT, rolesOfUser('dedicated'), kinds.USER_IDENTITY),
  IBMi_PrivilegeOfCommonRole: between(COLLECTION, privilegesOfRole('common'), kinds.COMMON_ROLE),
  IBMi_PrivilegeOfDedicatedRole: between(COLLECTION, privilegesOfRole('dedicated'), kinds.DEDICATED_ROLE),
};
