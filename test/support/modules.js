import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { INTERNAL_NAMESPACE } from '#framework/model/names.js';
import { ROOT } from './requirements.js';
import { eventually } from './server.js';

export const fixturePath = (name) => join(ROOT, 'test', 'fixtures', name);
export const fixture = (name) => readFileSync(fixturePath(name), 'utf8');

/** A module `Name` whose class `Name_Item` has one instance, which tells where it runs. `members` is source text. */
export function smallModule(name, { members = '', top = '', text = 'one' } = {}) {
  return `${top}
export default {
  name: '${name}',
  mof: 'class ${name}_Item { [Key] string Id; string Text; uint32 Pid; uint32 Uid; uint32 Groups[]; };',
  providers: {
    ${name}_Item: {
      enumerate: () => [{ Id: 'a', Text: '${text}', Pid: process.pid, Uid: process.getuid(), Groups: process.getgroups() }],
    },
  },
  ${members}
};`;
}

export async function itemOf(client, name) {
  return (await client.getInstance(`${name}_Item.Id="a"`)).properties;
}

export const modulePath = (name) => `root/PG_InterOp:PG_ProviderModule.Name="${name}"`;

const internal = (server, className) =>
  server.client
    .enumerateInstances(className, { namespace: INTERNAL_NAMESPACE })
    .map(({ properties }) => properties)
    .toArray();

export const agentsOf = (server) => internal(server, 'PG_ProviderAgent');
export const refusalsOf = (server) => internal(server, 'PG_RefusedModule');

/** Waits until a file is refused for a reason that matches, and gives the reason. */
export function refusalOf(server, file, pattern = /./) {
  return eventually(async () => {
    const reason = (await refusalsOf(server)).find(({ Path }) => Path.endsWith(`/${file}`))?.Reason;
    if (!pattern.test(reason ?? '')) throw new Error(`${file} is not refused for ${pattern}, but: ${reason}`);
    return reason;
  });
}
