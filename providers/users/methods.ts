import { CimError, type CimPath, type Context, defineProvider } from 'cimbal/sdk';
import type { IBM_AccountManagementService, IBM_RoleBasedAuthorizationService } from '../classes.js';
import { changeHost, quoted, targetOf } from '../common/changes.js';
import { SYSTEM } from '../common/kinds.js';
import { refsOf } from '../common/refs/scoped.js';
import { hostOf, systemRef } from '../common/scope.js';
import {
  type Authority,
  commonRolesOf,
  EVERYONE,
  fullAuthority,
  holdersOf,
  type Privilege,
  privilegeId,
  rolesOf,
} from '../probes/users/authority.js';
import { localUser } from './account-changes.js';
import { checkName, invalid } from './checks.js';
import { changeGroupsOf, groupOfRole, requireName } from './group-changes.js';
import * as kinds from './kinds.js';
import { nameIn, refTo } from './kinds.js';
import { COMMAND_LINE, EXECUTE, privilegeRow } from './roles.js';
import { addRule, removeRule } from './sudo-changes.js';
import { visibleAuthority } from './visible.js';

type Reference = CimPath | null | undefined;

/** Privileges hold for the whole host, so it is the only target. */
async function requireHost(ctx: Context, parameter: string, path: Reference): Promise<void> {
  if (!path || path.equals(await systemRef(ctx))) return;
  throw new CimError('NOT_SUPPORTED', `${parameter} can only be this host's ${SYSTEM.classes[0]}`);
}

interface Subject {
  name: string;
  isGroup: boolean;
}

/** The user or group that an identity, an account or a group stands for. */
async function subjectIn(ctx: Context, path: Reference): Promise<Subject> {
  for (const kind of [kinds.USER_IDENTITY, kinds.ACCOUNT, kinds.GROUP_IDENTITY, kinds.GROUP]) {
    const name = await nameIn(ctx, kind, path);
    const isGroup = kind === kinds.GROUP_IDENTITY || kind === kinds.GROUP;
    if (name !== undefined && (await kind.read(ctx, kind.prefix + name))) return { name, isGroup };
  }
  throw invalid('Subject must refer to an identity, an account or a group that exists on this host');
}

/** How sudoers spells a subject. */
const sudoersName = ({ name, isGroup }: Subject) => `${isGroup ? '%' : ''}${checkName(name)}`;

function privilegesOf(authority: Authority, { name, isGroup }: Subject) {
  const roles = isGroup ? [authority.common.get(name)] : rolesOf(authority, name);
  const held = new Set(roles.flatMap((role) => role?.privileges ?? []));
  return [...authority.privileges.values()].filter((privilege) => held.has(privilege));
}

/** Each user with each privilege that the user holds, once. */
async function everyGrant(ctx: Context, authority: Authority): Promise<{ subject: CimPath; privilege: Privilege }[]> {
  const [host, refs] = [hostOf(ctx), await refsOf(ctx)];
  const grants = new Map<string, { subject: CimPath; privilege: Privilege }>();
  await host.map([...authority.common.values(), ...authority.dedicated.values()], async (role) => {
    for (const privilege of role.privileges) {
      await host.map(holdersOf(authority, role), (name) => {
        grants.set(`${name}\n${privilege.id}`, { subject: kinds.USER_IDENTITY.ref(name, refs, ctx), privilege });
      });
    }
  });
  return [...grants.values()];
}

export const accountMethods = defineProvider<IBM_AccountManagementService>({
  methods: {
    async CreateAccount(ctx, keys, { System, AccountTemplate }) {
      await targetOf(ctx, keys);
      await requireHost(ctx, 'System', System);
      // A template may be of any account class, so its own class's name is no key of the new account.
      const values = Object.entries(AccountTemplate?.properties ?? {}).filter(
        ([name, value]) => value !== null && name.toLowerCase() !== 'creationclassname',
      );
      const Account = await ctx.cim.createInstance(ctx.instance(kinds.ACCOUNT.className, Object.fromEntries(values)));
      const identity = await refTo(ctx, kinds.USER_IDENTITY, String(Account.key('Name')));
      return { returnValue: 0, Account, Identities: [identity] };
    },
    RequestStateChange() {
      throw new CimError('NOT_SUPPORTED', 'the service is always enabled; call RequestStateChange on an account');
    },
  },
});

export const roleMethods = defineProvider<IBM_RoleBasedAuthorizationService>({
  methods: {
    async ShowAccess(ctx, keys, { Subject, Target }) {
      await targetOf(ctx, keys);
      await requireHost(ctx, 'Target', Target);
      if (!Subject && !Target) throw invalid('ShowAccess needs a Subject, a Target or both');
      const authority = await visibleAuthority(ctx);
      const grants = Subject
        ? privilegesOf(authority, await subjectIn(ctx, Subject)).map((privilege) => ({ subject: Subject, privilege }))
        : await everyGrant(ctx, authority);
      const host = await systemRef(ctx);
      const instances = new Map(
        await hostOf(ctx).map(
          new Set(grants.map(({ privilege }) => privilege)),
          (each) => [each, ctx.instance(kinds.PRIVILEGE.className, privilegeRow(each))] as const,
        ),
      );
      return {
        returnValue: 0,
        OutSubjects: grants.map(({ subject }) => subject),
        OutTargets: grants.map(() => host),
        Privileges: grants.flatMap(({ privilege }) => instances.get(privilege) ?? []),
      };
    },

    AssignAccess: (ctx, keys, args) =>
      changeHost(ctx, `give a privilege to ${quoted(subjectLabel(args.Subject))}`, async (change) => {
        await targetOf(ctx, keys);
        await requireHost(ctx, 'Target', args.Target);
        const isSudoRule =
          args.PrivilegeGranted !== false &&
          !args.Privilege &&
          (args.Activities ?? []).every((activity) => activity === EXECUTE) &&
          (args.QualifierFormats ?? []).every((format) => format === COMMAND_LINE);
        if (!isSudoRule) {
          throw new CimError(
            'NOT_SUPPORTED',
            `only a new right to execute (activity ${EXECUTE}) commands (format ${COMMAND_LINE}) can be given`,
          );
        }
        const rule = await addRule(
          change,
          sudoersName(await subjectIn(ctx, args.Subject)),
          args.ActivityQualifiers ?? [],
        );
        return { returnValue: 0, Privilege: await refTo(ctx, kinds.PRIVILEGE, privilegeId(rule)) };
      }),

    RemoveAccess: (ctx, keys, { Subject, Privilege, Target }) =>
      changeHost(ctx, `take a privilege from ${quoted(subjectLabel(Subject ?? Privilege))}`, async (change) => {
        await targetOf(ctx, keys);
        await requireHost(ctx, 'Target', Target);
        if (!Subject && !Privilege) throw invalid('RemoveAccess needs a Subject, a Privilege or both');
        const authority = await fullAuthority(change.freshHost());
        const subject = Subject && (await subjectIn(ctx, Subject));
        const id = Privilege && (await requireName(ctx, 'Privilege', kinds.PRIVILEGE, Privilege));
        const held = subject ? privilegesOf(authority, subject) : [...authority.privileges.values()];
        const chosen = held.filter((privilege) => !id || privilege.id === id);
        if (chosen.length === 0) throw new CimError('NOT_FOUND', 'there is no such privilege to take');
        for (const { rule, id } of chosen) {
          if (!rule || (subject && !rule.text.startsWith(`${sudoersName(subject)} `))) {
            throw new CimError('NOT_SUPPORTED', `${quoted(id)} comes with a user id, a group or a rule for several`);
          }
          removeRule(change, rule);
        }
        return 0;
      }),

    AssignRoles: (ctx, keys, { Identity, Roles }) =>
      changeHost(ctx, `set the roles of ${quoted(subjectLabel(Identity))}`, async (change) => {
        await targetOf(ctx, keys);
        const user = await localUser(change, await requireName(ctx, 'Identity', kinds.USER_IDENTITY, Identity));
        const wanted: string[] = [];
        for (const role of Roles ?? []) {
          const name = await requireName(ctx, 'Roles', kinds.COMMON_ROLE, role);
          if (name !== EVERYONE) wanted.push(await groupOfRole(change, name));
        }
        const authority = await fullAuthority(change.freshHost());
        const lost = commonRolesOf(authority, user.name)
          .map(({ name }) => name)
          .filter((name) => name !== EVERYONE && !wanted.includes(name));
        const primary = lost.find((name) => authority.accounts.groups.get(name)?.gid === user.gid);
        if (primary) throw invalid(`${user.name} keeps the role ${primary} while it is the primary group`);
        await changeGroupsOf(change, user.name, wanted, lost);
        return 0;
      }),
  },
});

function subjectLabel(path: Reference) {
  return path?.key('InstanceID') ?? path?.key('Name') ?? '';
}
