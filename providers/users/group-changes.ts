import { CimError, type CimPath, type Context, defineProvider } from 'cimbal/sdk';
import type { CIM_MemberOfCollection, IBMi_Group } from '../classes.js';
import { changeHost, type HostChange, quoted, realChanges, targetOf } from '../common/changes.js';
import { accounts } from '../probes/users/accounts.js';
import { EVERYONE, fullAuthority } from '../probes/users/authority.js';
import { localUser, modifyLine } from './account-changes.js';
import { checkId, checkName, invalid, requested, requireLocal } from './checks.js';
import { COMMON_ROLE, type Names, nameIn, USER_IDENTITY } from './kinds.js';
import { removeRulesOf } from './sudo-changes.js';
import { runTool } from './tools.js';

const localGroup = async (change: HostChange, name: string) =>
  requireLocal('group', checkName(name), (await accounts(change.freshHost())).groups);

/** Puts a user on the lists of some groups, and takes the user off others. */
export async function changeGroupsOf(change: HostChange, name: string, join: string[], leave: string[]): Promise<void> {
  const user = await localUser(change, name);
  for (const group of [...join, ...leave]) await localGroup(change, group);
  const { groups, supplemental } = await accounts(change.freshHost());
  const kept = supplemental.get(name).filter((group) => groups.get(group)?.local && !leave.includes(group));
  await modifyLine(change, user, { groups: [...new Set([...kept, ...join])].join(',') });
}

async function setMembers(change: HostChange, group: string, names: readonly (string | null)[] | null): Promise<void> {
  const wanted = new Set(names?.map(checkName));
  await localGroup(change, group);
  const listed = new Set((await accounts(change.freshHost())).listedIn(group));
  const [joining, leaving] = [[...wanted].filter((n) => !listed.has(n)), [...listed].filter((n) => !wanted.has(n))];
  for (const name of joining) await changeGroupsOf(change, name, [group], []);
  for (const name of leaving) await changeGroupsOf(change, name, [], [group]);
}

const WRITABLE = ['GroupId', 'Members'];

export const groupChanges = defineProvider<IBMi_Group>({
  create: (ctx, instance) =>
    changeHost(ctx, `create the group ${quoted(instance.Name)}`, async (change) => {
      const Name = checkName(instance.Name);
      const { GroupId, Members } = await requested(ctx, Name, instance, WRITABLE);
      if ((await accounts(change.freshHost())).groups.has(Name)) {
        throw new CimError('ALREADY_EXISTS', `there is already a group ${Name}`);
      }
      const id = GroupId === undefined ? [] : ['--gid', checkId('GroupId', GroupId)];
      await runTool(change, 'groupadd', [...id, '--', Name]);
      change.undoWith(() => runTool(change, 'groupdel', ['--', Name]));
      if (Members) await setMembers(change, Name, Members);
      return { CreationClassName: ctx.className, Name };
    }),
  modify: (ctx, keys, changes) =>
    changeHost(ctx, `change the group ${quoted(keys.Name)}`, async (change) => {
      const { name } = await localGroup(change, keys.Name);
      const { GroupId, Members } = await realChanges(ctx, keys, changes, WRITABLE);
      const id = GroupId === undefined ? undefined : checkId('GroupId', GroupId);
      if (Members !== undefined) await setMembers(change, name, Members);
      if (id) await runTool(change, 'groupmod', ['--gid', id, '--', name]);
    }),
  delete: (ctx, keys) =>
    changeHost(ctx, `delete the group ${quoted(keys.Name)}`, async (change) => {
      const { name } = await localGroup(change, keys.Name);
      await targetOf(ctx, keys);
      await removeRulesOf(change, `%${name}`);
      await runTool(change, 'groupdel', ['--', name]);
    }),
});

/** The name in a reference that a client gave. */
export async function requireName(ctx: Context, what: string, kind: Names, path: CimPath | null | undefined) {
  const name = await nameIn(ctx, kind, path);
  if (name !== undefined) return name;
  const form = kind.prefix ? ` whose ${kind.key} starts with ${kind.prefix}` : '';
  throw invalid(`${what} must refer to an ${kind.className} of this host${form}`);
}

/** A common role is held by joining its group. */
export async function groupOfRole(change: HostChange, role: string): Promise<string> {
  if (!(await fullAuthority(change.freshHost())).common.has(role)) throw invalid(`there is no role ${quoted(role)}`);
  if (role === EVERYONE) throw new CimError('NOT_SUPPORTED', `every user has the role ${EVERYONE}`);
  return role;
}

/** Creating and deleting the link between a group, or its role, and a user. */
export function membershipChanges(kind: Names) {
  const set = (member: boolean) => (ctx: Context, ends: Partial<CIM_MemberOfCollection['values']>) => {
    const [who, where] = [ends.Member?.key('InstanceID'), ends.Collection?.key('Name')].map(quoted);
    return changeHost(ctx, member ? `add ${who} to ${where}` : `remove ${who} from ${where}`, async (change) => {
      const user = await localUser(change, await requireName(ctx, 'Member', USER_IDENTITY, ends.Member));
      const name = await requireName(ctx, 'Collection', kind, ends.Collection);
      const group = await localGroup(change, kind === COMMON_ROLE ? await groupOfRole(change, name) : name);
      const primary = user.gid === group.gid;
      const listed = (await accounts(change.freshHost())).listedIn(group.name);
      if (member === (primary || listed.includes(user.name))) {
        const state = member ? 'already' : 'not';
        throw new CimError(member ? 'ALREADY_EXISTS' : 'NOT_FOUND', `${user.name} is ${state} in the group ${name}`);
      }
      if (primary) throw invalid(`${name} is the primary group of ${user.name}; set GroupProfileName first`);
      await changeGroupsOf(change, user.name, member ? [name] : [], member ? [] : [name]);
    });
  };
  return defineProvider<CIM_MemberOfCollection>({ create: set(true), delete: set(false) });
}
