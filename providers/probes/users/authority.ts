import { defineProbe, type Host } from '../../host/host.js';
import { type Accounts, accounts, accountsStamp, IDLE_MS } from './accounts.js';
import { type SudoRule, sudoers, sudoersStamp } from './sudoers.js';

/** Something that a user may do: all that user id 0 may, or what one sudo rule allows. */
export interface Privilege {
  id: string;
  rule?: SudoRule;
  /** The names of the roles that have it. */
  roles: string[];
}

export interface Role {
  name: string;
  /** The one member of a dedicated role. */
  user?: string;
  privileges: Privilege[];
}

export interface Authority {
  accounts: Accounts;
  /** By their ids. */
  privileges: Map<string, Privilege>;
  /** One for each administrative group, and `ALL` if a rule is for everyone. */
  common: Map<string, Role>;
  /** What users hold in their own names. */
  dedicated: Map<string, Role>;
  /** False if there may be sudo rules that are not here. */
  complete: boolean;
}

export const SUPERUSER = '*ALLOBJ';
export const EVERYONE = 'ALL';

/** Groups that distributions and common services make to hand out root's powers, or a part of them. */
const ADMINISTRATIVE_GROUPS =
  'root sudo wheel admin adm systemd-journal shadow disk lpadmin docker lxd incus-admin libvirt'.split(' ');

export const privilegeId = (ruleText: string) => `sudo:${ruleText}`;

/** Whether it lets its holder run anything as root. */
export function isUnlimited({ rule }: Privilege): boolean {
  if (!rule) return true;
  const asRoot = (runAs: string) => {
    const names = runAs.split(':')[0]?.split(',') ?? [];
    return names.findLast((name) => /^!?(?:ALL|root|#0)$/.test(name))?.startsWith('!') === false;
  };
  return rule.commands.findLast(({ name, runAs }) => name === 'ALL' && asRoot(runAs))?.negated === false;
}

/** The group that a subject of sudoers names, if it exists and can be a role. */
function groupNamedBy({ groups, groupsByGid }: Accounts, subject: string): string | undefined {
  if (!subject.startsWith('%')) return undefined;
  const [name] = subject.startsWith('%#') ? groupsByGid.get(Number(subject.slice(2))) : [subject.slice(1)];
  return name !== undefined && name !== EVERYONE && groups.has(name) ? name : undefined;
}

function usersNamedBy(all: Accounts, subject: string): Iterable<string> {
  if (subject === EVERYONE) return all.users.keys();
  if (subject.startsWith('%')) return all.membersOf(groupNamedBy(all, subject) ?? subject.slice(1));
  if (subject.startsWith('#')) return all.usersByUid.get(Number(subject.slice(1)));
  return all.users.has(subject) ? [subject] : [];
}

function grant(roles: Map<string, Role>, name: string, privilege: Privilege, user?: string): void {
  const role = roles.get(name) ?? { name, user, privileges: [] };
  roles.set(name, role);
  if (role.privileges.at(-1) === privilege) return;
  role.privileges.push(privilege);
  privilege.roles.push(name);
}

async function authorityFrom(host: Host, rules: readonly SudoRule[], complete: boolean): Promise<Authority> {
  const all = await accounts(host);
  const authority: Authority = {
    accounts: all,
    privileges: new Map(),
    common: new Map(),
    dedicated: new Map(),
    complete,
  };
  const { privileges, common, dedicated } = authority;
  for (const name of ADMINISTRATIVE_GROUPS) if (all.groups.has(name)) common.set(name, { name, privileges: [] });
  const superuser: Privilege = { id: SUPERUSER, roles: [] };
  for (const user of all.usersByUid.get(0)) {
    privileges.set(SUPERUSER, superuser);
    grant(dedicated, `${user}_superuser`, superuser, user);
  }
  await host.map(rules, async (rule) => {
    const privilege: Privilege = { id: privilegeId(rule.text), rule, roles: [] };
    privileges.set(privilege.id, privilege);
    // A rule with exceptions is not one for a whole group, so each user who is left holds it alone.
    const hasExceptions = rule.users.some(({ negated }) => negated);
    const holders = new Set<string>();
    for (const { name, negated } of rule.users) {
      const role = name === EVERYONE ? name : groupNamedBy(all, name);
      if (role && !hasExceptions) grant(common, role, privilege);
      else await host.map(usersNamedBy(all, name), (user) => void holders[negated ? 'delete' : 'add'](user));
    }
    await host.map(holders, (user) => grant(dedicated, `${user}_sudo`, privilege, user));
  });
  return authority;
}

/** What any user of the host can work out. */
export const publicAuthority = defineProbe({ linux: (host) => authorityFrom(host, [], false) });

/** The same with the sudo rules, which only root can read. */
export const fullAuthority = defineProbe({
  async linux(host) {
    const { rules, known } = await sudoers(host);
    return authorityFrom(host, rules, known);
  },
  stamp(host) {
    const stamps = [accountsStamp(host), sudoersStamp(host)];
    return stamps.includes(undefined) ? undefined : stamps.join();
  },
  idleMs: IDLE_MS,
});

export function commonRolesOf({ accounts, common }: Authority, user: string): Role[] {
  const names = new Set([...accounts.groupsOf(user), EVERYONE]);
  return [...names].flatMap((name) => common.get(name) ?? []);
}

export const dedicatedRolesOf = ({ dedicated }: Authority, user: string): Role[] =>
  [`${user}_superuser`, `${user}_sudo`].flatMap((name) => dedicated.get(name) ?? []);

export const rolesOf = (authority: Authority, user: string): Role[] => [
  ...commonRolesOf(authority, user),
  ...dedicatedRolesOf(authority, user),
];

/** The users who have a role. A name may repeat. */
export function holdersOf({ accounts }: Authority, { name, user }: Role): Iterable<string> {
  if (user !== undefined) return [user];
  return name === EVERYONE ? accounts.users.keys() : accounts.membersOf(name);
}
