import type { CimPath, Context } from 'cimbal/sdk';
import type { Kind, MaybeAsync } from '../common/kinds.js';
import { type Refs, refsOf } from '../common/refs/scoped.js';
import { hostOf } from '../common/scope.js';
import { accounts } from '../probes/users/accounts.js';
import { visibleAuthority } from './visible.js';

/** A kind whose elements are names. So a link to one reads no record. */
export interface Names extends Kind<string> {
  readonly className: string;
  readonly key: string;
  /** What stands before the name in an id. */
  readonly prefix: string;
  ref(name: string, refs: Refs, ctx: Context): CimPath;
}

type Existing = (ctx: Context) => MaybeAsync<{ has(name: string): boolean; keys(): Iterable<string> }>;

export function* prefixed(prefix: string, names: Iterable<string>): Iterable<string> {
  for (const name of names) yield prefix + name;
}

function kindOf(className: string, key: string, existing: Existing, ref: Names['ref'], prefix = ''): Names {
  return {
    className,
    classes: [className],
    key,
    prefix,
    ref,
    ids: async (ctx) => prefixed(prefix, (await existing(ctx)).keys()),
    async read(ctx, id) {
      const name = id.slice(prefix.length);
      return id.startsWith(prefix) && (await existing(ctx)).has(name) ? name : undefined;
    },
  };
}

const scoped = (className: string, existing: Existing) =>
  kindOf(className, 'Name', existing, (name, refs) => refs.endpoint(className, name));

const named = (className: string, existing: Existing) =>
  kindOf(className, 'Name', existing, (Name, _refs, ctx) => ctx.ref(className, { CreationClassName: className, Name }));

const identified = (className: string, existing: Existing, prefix = '') =>
  kindOf(
    className,
    'InstanceID',
    existing,
    (name, _refs, ctx) => ctx.ref(className, { InstanceID: prefix + name }),
    prefix,
  );

export const NAMES = {
  accountService: 'Account Management Service',
  roleService: 'Role Based Authorization Service',
  accountCapabilities: 'IBM i Account Management Capabilities',
  roleCapabilities: 'IBM i Role Based Management Capabilities',
};

const only = (name: string) => () => new Set([name]);
const users: Existing = async (ctx) => (await accounts(hostOf(ctx))).users;
const groups: Existing = async (ctx) => (await accounts(hostOf(ctx))).groups;

export const ACCOUNT = scoped('IBMi_UserAccount', users);
export const GROUP = named('IBMi_Group', groups);
export const CONTACT = named('IBMi_UserContact', users);
export const USER_IDENTITY = identified('IBM_Identity', users, 'User:');
export const GROUP_IDENTITY = identified('IBM_Identity', groups, 'Group:');
export const COMMON_ROLE = named('IBMi_CommonRole', async (ctx) => (await visibleAuthority(ctx)).common);
export const DEDICATED_ROLE = named('IBMi_DedicatedRole', async (ctx) => (await visibleAuthority(ctx)).dedicated);
export const PRIVILEGE = identified('IBM_Privilege', async (ctx) => (await visibleAuthority(ctx)).privileges);
export const ACCOUNT_SERVICE = scoped('IBM_AccountManagementService', only(NAMES.accountService));
export const ROLE_SERVICE = scoped('IBM_RoleBasedAuthorizationService', only(NAMES.roleService));
export const ACCOUNT_CAPABILITIES = identified('IBM_AccountManagementCapabilities', only(NAMES.accountCapabilities));
export const ROLE_CAPABILITIES = identified('IBM_RoleBasedManagementCapabilities', only(NAMES.roleCapabilities));

export const refTo = async (ctx: Context, kind: Names, name: string) => kind.ref(name, await refsOf(ctx), ctx);

/** The name in a path, if the path is one of that kind on this host. The element need not exist. */
export async function nameIn(ctx: Context, kind: Names, path: CimPath | null | undefined): Promise<string | undefined> {
  const name = String(path?.key(kind.key)).slice(kind.prefix.length);
  return path?.equals(await refTo(ctx, kind, name)) ? name : undefined;
}
