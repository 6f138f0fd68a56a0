import { CimError, type CimPath, type Context, defineProvider } from 'cimbal/sdk';
import type { IBM_AccountManagementService, IBM_RoleBasedAuthorizationService } from '../classes.js';
import { nameIn, refsTo, SYSTEM } from '../common/associations/kinds.js';
import { changeHost, quoted, targetOf } from '../common/changes.js';
import { hostOf, systemRef } from '../common/scope.js';
import { groups, users } from '../probes/users/accounts.js';
import { type Authority, EVERYONE, fullAuthority, privilegeId, rolesOf } from '../probes/users/authority.js';
import { localUser } from './account-changes.js';
import { checkName, invalid } from './checks.js';
import { changeGroupsOf, groupOfRole, requireName } from './group-changes.js';
import * as kinds from './kinds.js';
import { COMMAND_LINE, EXECUTE, privilegeRow } from './roles.js';
import { addRule, removeRule } from './sudo-changes.js';
import { visibleAuthority } from './visible.js';

type Reference = CimPath | null | undefined;

/** Privileges hold for the whole host, so it is the only target. */
async function requireHost(ctx: Context, parameter: string, path: Reference): Promise<void> {
  if (!path || path.equals(await systemRef(ctx))) return;
  throw new CimError('NOT_SUPPORTED', `${parameter} can only be this host's ${SYSTEM.className}`);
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
    if (name !== undefined && (await (isGroup ? groups : users)(hostOf(ctx))).has(name)) return { name, isGroup };
  }
  throw invalid('Subject must refer to an identity, an account or a group that exists on this host');
}

/** How sudoers spells a subject. */
const sudoersName = ({ name, isGroup }: Subject) => `${isGroup ? '%' : ''}${checkName(name)}`;

function privilegesOf(authority: Authority, { name, isGroup }: Subject) {
  const roles = isGroup
    ? [authority.common.get(name)]
    : rolesOf(authority).filter(({ members }) => members.includes(name));
  const held = new Set(roles.flatMap((role) => role?.privileges ?? []));
  return authority.privileges.filter((privilege) => held.has(privilege));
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
      const identity = (await refsTo(ctx, kinds.USER_IDENTITY))(String(Account.key('Name')));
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
      const identity = await refsTo(ctx, kinds.USER_IDENTITY);
      const held = Subject
        ? privilegesOf(authority, await subjectIn(ctx, Subject)).map((privilege) => ({ subject: Subject, privilege }))
        : rolesOf(authority).flatMap(({ members, privileges }) =>
            privileges.flatMap((privilege) => members.map((name) => ({ subject: identity(name), privilege }))),
          );
      const grants = [...new Map(held.map((each) => [`${each.subject}\n${each.privilege.id}`, each])).values()];
      const host = await systemRef(ctx);
      const instances = new Map(
        authority.privileges.map((each) => [each, ctx.instance(kinds.PRIVILEGE.className, privilegeRow(each))]),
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
        return { returnValue: 0, Privilege: (await refsTo(ctx, kinds.PRIVILEGE))(privilegeId(rule)) };
      }),

    RemoveAccess: (ctx, keys, { Subject, Privilege, Target }) =>
      changeHost(ctx, `take a privilege from ${quoted(subjectLabel(Subject ?? Privilege))}`, async (change) => {
        await targetOf(ctx, keys);
        await requireHost(ctx, 'Target', Target);
        if (!Subject && !Privilege) throw invalid('RemoveAccess needs a Subject, a Privilege or both');
        const authority = await fullAuthority(change.freshHost());
        const subject = Subject && (await subjectIn(ctx, Subject));
        const id = Privilege && (await requireName(ctx, 'Privilege', kinds.PRIVILEGE, Privilege));
        const held = subject ? privilegesOf(authority, subject) : authority.privileges;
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
        const host = change.freshHost();
        const [{ common }, all] = await Promise.all([fullAuthority(host), groups(host)]);
        const lost = [...common.values()]
          .filter(({ name, members }) => name !== EVERYONE && !wanted.includes(name) && members.includes(user.name))
          .map(({ name }) => name);
        const primary = lost.find((name) => all.get(name)?.gid === user.gid);
        if (primary) throw invalid(`${user.name} keeps the role ${primary} while it is the primary group`);
        await changeGroupsOf(change, user.name, wanted, lost);
        return 0;
      }),
  },
});

function subjectLabel(path: Reference) {
  return path?.key('InstanceID') ?? path?.key('Name') ?? '';
}
