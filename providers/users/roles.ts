import { defineProvider } from 'cimbal/sdk';
import type { CIM_Role, IBM_Privilege } from '../classes.js';
import { systemKeys } from '../common/scope.js';
import type { Privilege } from '../probes/users/authority.js';
import { visibleAuthority } from './visible.js';

const STATIC = 2;
export const EXECUTE = 7;
export const COMMAND_LINE = 9;
/** Create, delete, detect, read, write and execute. */
const ALL_ACTIVITIES = [2, 3, 4, 5, 6, EXECUTE];

export const roles = (kind: 'common' | 'dedicated') =>
  defineProvider<CIM_Role>({
    async *enumerate(ctx) {
      const host = (await systemKeys(ctx)).Name;
      for (const name of (await visibleAuthority(ctx))[kind].keys()) {
        yield {
          CreationClassName: ctx.className,
          Name: name,
          ElementName: name,
          Caption: `User Class ${name}`,
          Description: `User Class ${name}`,
          CommonName: kind === 'common' ? `${host}:${name}` : name,
          RoleCharacteristics: [STATIC],
        };
      }
    },
  });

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

export const privileges = defineProvider<IBM_Privilege>({
  enumerate: async (ctx) => (await visibleAuthority(ctx)).privileges.map(privilegeRow),
});
