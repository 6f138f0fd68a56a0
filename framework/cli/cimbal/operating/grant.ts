import { Command } from 'commander';
import type { CimClient } from '../../../client/index.js';
import { hasStatus } from '../../../model/errors.js';
import { INTERNAL_NAMESPACE, INTEROP_NAMESPACE, sameName } from '../../../model/names.js';
import { CimInstance } from '../../../model/objects.js';
import { CimPath } from '../../../model/path.js';
import { ALL_NAMESPACES, EVERYONE, RIGHTS, rightNamed } from '../../../security/grants.js';
import { withExamples } from '../../shared/command.js';
import { withLocalClient } from '../../shared/connect.js';
import { formatTable } from '../../shared/table.js';

interface Options {
  user?: string;
  group?: string;
  everyone?: boolean;
  namespace?: string;
}

type Keys = Readonly<Record<'Subject' | 'Right' | 'Namespace', string>>;
type Action = (client: CimClient, keys: Keys) => Promise<string>;

const CLASS = 'PG_Grant';
const namespace = INTERNAL_NAMESPACE;

const allGrants = (client: CimClient) => client.enumerateInstances(CLASS, { namespace }).toArray();

function subjectOf({ user, group, everyone }: Options): string {
  const [subject, more] = [user && `user:${user}`, group && `group:${group}`, everyone && EVERYONE].filter(Boolean);
  if (!subject || more) throw new Error('give one of --user, --group and --everyone');
  return subject;
}

/** A namespace as the server spells it. A grant may outlive its namespace, so an unknown name stays as it is. */
async function spelled(client: CimClient, name: string): Promise<string> {
  if (name === ALL_NAMESPACES) return name;
  if (/^(root\/)?interop$/i.test(name)) return INTEROP_NAMESPACE;
  const names = await client.enumerateInstanceNames('CIM_Namespace', { namespace: INTEROP_NAMESPACE }).toArray();
  return names.map((path) => String(path.key('Name'))).find((each) => sameName(each, name)) ?? name;
}

const setting =
  (Allowed: boolean): Action =>
  async (client, keys) => {
    try {
      await client.createInstance(CimInstance.from(CLASS, { ...keys, Allowed }), { namespace });
    } catch (error) {
      if (!hasStatus(error, 'ALREADY_EXISTS')) throw error;
      await client.modifyInstance(new CimPath(CLASS, keys, { namespace }), { Allowed });
    }
    return Allowed ? 'Allowed' : 'Denied';
  };

const remove: Action = async (client, keys) => {
  await client.deleteInstance(new CimPath(CLASS, keys, { namespace })).catch((error: unknown) => {
    throw hasStatus(error, 'NOT_FOUND')
      ? new Error(`there is no grant of ${phrase(keys)}; see cimbal grant list`)
      : error;
  });
  return 'Removed the grant of';
};

function phrase({ Subject, Right, Namespace }: Keys): string {
  return `${Right} for ${Subject} in ${Namespace === ALL_NAMESPACES ? 'all namespaces' : Namespace}`;
}

function forEachRight(action: Action) {
  return (names: string[], options: Options) => {
    const Subject = subjectOf(options);
    const rights = names.map(rightNamed);
    return withLocalClient(async (client) => {
      const Namespace = await spelled(client, options.namespace ?? ALL_NAMESPACES);
      for (const Right of rights) {
        const keys = { Subject, Right, Namespace };
        console.log(`${await action(client, keys)} ${phrase(keys)}.`);
      }
    });
  };
}

async function list(client: CimClient): Promise<void> {
  const rows = (await allGrants(client)).map(({ properties: { Subject, Right, Namespace, Allowed } }) =>
    [Subject, Right, Namespace, Allowed ? 'allow' : 'deny'].map(String),
  );
  if (rows.length > 0) console.log(formatTable([['SUBJECT', 'RIGHT', 'NAMESPACE', 'EFFECT'], ...rows.sort()]));
}

export function grantCommand(): Command {
  const command = new Command('grant').description('give rights to users and groups, or withhold them');
  const actions = [
    ['allow', 'give rights', setting(true), 'write --user deploy -n root/cimv2'],
    ['deny', 'withhold rights', setting(false), 'metrics --everyone'],
    ['remove', 'go back to what applies without the grant', remove, 'metrics --everyone'],
  ] as const;
  for (const [name, description, action, example] of actions) {
    withExamples(command.command(name), [`cimbal grant ${name} ${example}`])
      .description(description)
      .argument('<right...>', RIGHTS.join(', '))
      .option('--user <name>', 'a user of the password file or of the host')
      .option('--group <name>', 'a group of the host')
      .option('--everyone', 'all who are not administrators')
      .option('-n, --namespace <namespace>', 'only in this namespace')
      .action(forEachRight(action));
  }
  withExamples(command.command('list'), ['cimbal grant list'])
    .description('list the grants')
    .action(() => withLocalClient(list));
  return withExamples(command, [
    'cimbal grant allow write --user deploy -n root/cimv2',
    'cimbal grant deny metrics --everyone',
    'cimbal grant allow metrics --group adm',
    'cimbal grant list',
  ]);
}
