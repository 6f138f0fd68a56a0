import { type CimPath, type Context, defineProvider, type Keys, type Provider } from 'cimbal/sdk';
import { scopeKeys, systemKeys } from '../common/scope.js';

/** A kind of element, whose instances differ in one name. */
export interface Kind {
  className: string;
  key: 'Name' | 'InstanceID';
  /** What stands before the name in that key. */
  prefix?: string;
  /** The keys that all of them share. */
  shared?(ctx: Context): Promise<Keys> | Keys;
}

const scoped = (className: string): Kind => ({ className, key: 'Name', shared: (ctx) => scopeKeys(ctx, className) });
const named = (className: string): Kind => ({
  className,
  key: 'Name',
  shared: () => ({ CreationClassName: className }),
});
const identified = (className: string, prefix?: string): Kind => ({ className, key: 'InstanceID', prefix });

export const SYSTEM = named('IBMOS400_ComputerSystem');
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

export const systemName = async (ctx: Context) => (await systemKeys(ctx)).Name;

/** Returns a function that gives the reference for a name. */
export async function refsTo(ctx: Context, kind: Kind): Promise<(name: string) => CimPath> {
  const shared = await kind.shared?.(ctx);
  return (name) => ctx.ref(kind.className, { ...shared, [kind.key]: `${kind.prefix ?? ''}${name}` });
}

/** The name in a path, if the path is one of that kind on this host. The element need not exist. */
export async function nameIn(ctx: Context, kind: Kind, path: CimPath | null | undefined): Promise<string | undefined> {
  const name = String(path?.key(kind.key)).slice(kind.prefix?.length);
  return path?.equals((await refsTo(ctx, kind))(name)) ? name : undefined;
}

export type Pair = readonly [string, string];

/** The instances of an association between two kinds, as pairs of names. */
export interface Links {
  kinds: readonly [Kind, Kind];
  pairs(ctx: Context): Promise<Iterable<Pair>>;
}

/** An association's provider. To follow it from one element takes one pass over names, with no reference built in vain. */
export function association(roles: Pair, ...parts: Links[]): Provider {
  async function* rows(ctx: Context, { kinds, pairs }: Links, wanted?: (pair: Pair) => boolean) {
    const [first, second] = await Promise.all([refsTo(ctx, kinds[0]), refsTo(ctx, kinds[1])]);
    for (const pair of await pairs(ctx)) {
      if (!wanted || wanted(pair)) yield { [roles[0]]: first(pair[0]), [roles[1]]: second(pair[1]) };
    }
  }
  return defineProvider({
    async *enumerate(ctx) {
      for (const part of parts) yield* rows(ctx, part);
    },
    async *references(ctx, path, role) {
      for (const part of parts) {
        for (const side of [0, 1] as const) {
          if (role && role.toLowerCase() !== roles[side].toLowerCase()) continue;
          const name = await nameIn(ctx, part.kinds[side], path);
          if (name !== undefined) yield* rows(ctx, part, (pair) => pair[side] === name);
        }
      }
    },
  });
}
