import { defineProbe, type Host } from '../../host/host.js';
import { append } from '../shared/group-by.js';
import { groups, membership, users } from './accounts.js';
import { type SudoRule, sudoers } from './sudoers.js';

/** Something that a user may do: all that user id 0 may, or what one sudo rule allows. */
export interface Privilege {
  id: string;
  rule?: SudoRule;
}

export interface Role {
  name: string;
  members: readonly string[];
  privileges: Privilege[];
}

export interface Authority {
  privileges: Privilege[];
  /** One for each administrative group, and `ALL` if a rule is for everyone. */
  common: Map<string, Role>;
  /** What users hold in their own names. Each has one member. */
  dedicated: Map<string, Role>;
  /** False if there may be sudo rules that are not here. */
  complete: boolean;
}

export const SUPERUSER: Privilege = { id: '*ALLOBJ' };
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

async function authorityFrom(host: Host, rules: readonly SudoRule[], complete: boolean): Promise<Authority> {
  const [allUsers, allGroups, { members, groupNames }] = await Promise.all([
    users(host),
    groups(host),
    membership(host),
  ]);
  const byId = new Map<number, string[]>();
  for (const { uid, name } of allUsers.values()) append(byId, uid, name);
  const authority: Authority = { privileges: [], common: new Map(), dedicated: new Map(), complete };

  const grant = (roles: Map<string, Role>, name: string, holders: () => readonly string[], privilege?: Privilege) => {
    const role = roles.get(name) ?? { name, members: holders(), privileges: [] };
    if (privilege && role.privileges.at(-1) !== privilege) role.privileges.push(privilege);
    roles.set(name, role);
  };
  const groupOf = (subject: string) => {
    const name = subject.startsWith('%#') ? groupNames.get(Number(subject.slice(2))) : subject.slice(1);
    return subject.startsWith('%') && name !== EVERYONE ? allGroups.get(name ?? '')?.name : undefined;
  };
  const usersOf = (subject: string): readonly string[] => {
    if (subject === EVERYONE) return [...allUsers.keys()];
    if (subject.startsWith('%')) return members.get(groupOf(subject) ?? subject.slice(1)) ?? [];
    if (subject.startsWith('#')) return byId.get(Number(subject.slice(1))) ?? [];
    return allUsers.has(subject) ? [subject] : [];
  };

  for (const name of ADMINISTRATIVE_GROUPS) {
    if (allGroups.has(name)) grant(authority.common, name, () => usersOf(`%${name}`));
  }
  if (byId.has(0)) authority.privileges.push(SUPERUSER);
  for (const user of usersOf('#0')) grant(authority.dedicated, `${user}_superuser`, () => [user], SUPERUSER);
  for (const rule of rules) {
    const privilege = { id: privilegeId(rule.text), rule };
    authority.privileges.push(privilege);
    // A rule with exceptions is not one for a whole group, so each user who is left holds it alone.
    const hasExceptions = rule.users.some(({ negated }) => negated);
    const holders = new Set<string>();
    for (const { name, negated } of rule.users) {
      const role = name === EVERYONE ? name : groupOf(name);
      if (role && !hasExceptions) grant(authority.common, role, () => usersOf(name), privilege);
      else for (const user of usersOf(name)) holders[negated ? 'delete' : 'add'](user);
    }
    for (const user of holders) grant(authority.dedicated, `${user}_sudo`, () => [user], privilege);
  }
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
});

export const rolesOf = ({ common, dedicated }: Authority): Role[] => [...common.values(), ...dedicated.values()];
