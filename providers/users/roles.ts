import type { CIM_Role, IBM_Privilege } from '../classes.js';
import { instancesOf } from '../common/rows.js';
import { systemKeys } from '../common/scope.js';
import type { Privilege } from '../probes/users/authority.js';
import { COMMON_ROLE, type Names, PRIVILEGE } from './kinds.js';
import { visibleAuthority } from './visible.js';

const STATIC = 2;
export const EXECUTE = 7;
export const COMMAND_LINE = 9;
/** Create, delete, detect, read, write and execute. */
const ALL_ACTIVITIES = [2, 3, 4, 5, 6, EXECUTE];

export const roles = (kind: Names) =>
  instancesOf(kind)<CIM_Role>(async (name, _refs, ctx) => ({
    CreationClassName: ctx.className,
    Name: name,
    ElementName: name,
    Caption: `User Class ${name}`,
    Description: `User Class ${name}`,
    CommonName: kind === COMMON_ROLE ? `${(await systemKeys(ctx)).Name}:${name}` : name,
    RoleCharacteristics: [STATIC],
  }));

export function privilegeRow({ id, rule }: Privilege) {
  const labels = { InstanceID: id, ElementName: id, Caption: `Special authority ${id}`, Description: id };
  if (!rule) return { ...labels, PrivilegeGranted: true, Activities: ALL_ACTIVITIES };
  const { commands, files } = rule;
  return {
    ...labels,
    PrivilegeGranted: commands.some(({ negated }) => !negated),
    Activities: commands.map(() => EXECUTE),
    ActivityQualifiers: commands.map(({ name, negated }) => (negated ? `!${name}` : name)),
    QualifierFormats: commands.map(() => COMMAND_LINE),
    RunAs: commands.map(({ runAs }) => runAs),
    NoPassword: commands.map(({ noPassword }) => noPassword),
    Files: files,
  };
}

export const privileges = instancesOf(PRIVILEGE)<IBM_Privilege>(async (id, _refs, ctx) => {
  const privilege = (await visibleAuthority(ctx)).privileges.get(id);
  return privilege && privilegeRow(privilege);
});
