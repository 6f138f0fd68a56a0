import type { CimClient } from '../../client/index.js';
import { INTERNAL_NAMESPACE, INTEROP_NAMESPACE, sameName } from '../../model/names.js';
import type { CimInstance } from '../../model/objects.js';
import type { CimPath } from '../../model/path.js';
import { newCommand } from '../shared/command.js';
import { connectLocal } from '../shared/connect.js';

interface Options {
  list?: boolean;
  status?: boolean;
  full?: boolean;
  disable?: boolean;
  enable?: boolean;
  remove?: boolean;
  group?: string;
  module?: string;
  provider?: string;
}

const STATUS_WORDS: Readonly<Record<string, string>> = { 2: 'OK', 3: 'Degraded', 9: 'Stopping', 10: 'Stopped' };
const COLUMN_GAP = 6;

const namespace = INTEROP_NAMESPACE;
const text = (instance: CimInstance, name: string) => String(instance.get(name) ?? '').replace(/\p{Cc}/gu, ' ');

export async function cimprovider(args: string[]): Promise<void> {
  const options = newCommand('cimprovider', 'Lists, disables, enables, groups and removes provider modules.', [
    'cimprovider -l -s',
    'cimprovider -d -m AcmeFans',
    'cimprovider -g sensors -m AcmeFans',
    'cimprovider -r -m AcmeFans -p Acme_Spare',
  ])
    .option('-l, --list', 'list the modules, or with -m the providers of one')
    .option('-s, --status', 'with -l: show their status')
    .option('-f, --full', 'with -l: show their status, their group and what went wrong')
    .option('-d, --disable', 'disable a module')
    .option('-e, --enable', 'enable a module, or clear its Degraded status')
    .option('-r, --remove', 'unregister a module, or with -p one of its providers')
    .option('-g, --group <name>', 'move a module to a group; "" gives it an agent of its own')
    .option('-m, --module <module>', 'the module')
    .option('-p, --provider <provider>', 'the provider')
    .parse(args, { from: 'user' })
    .opts<Options>();
  checkOptions(options);
  const client = await connectLocal();
  try {
    if (options.module === undefined) await listModules(client, options);
    else await actOn(client, await findModule(client, options.module), options);
  } finally {
    client.close();
  }
}

function checkOptions({ list, status, full, disable, enable, remove, group, module, provider }: Options): void {
  if ([list, disable, enable, remove, group !== undefined].filter(Boolean).length !== 1) {
    throw new Error('give one of -l, -d, -e, -r and -g; see cimprovider --help');
  }
  if (!list && module === undefined) throw new Error('name the module with -m');
  if ((status || full) && (!list || module !== undefined)) throw new Error('-s and -f go with -l, and not with -m');
  if (provider !== undefined && !remove) throw new Error('-p goes only with -r');
}

async function findModule(client: CimClient, name: string): Promise<CimPath> {
  const paths = await client.enumerateInstanceNames('PG_ProviderModule', { namespace }).toArray();
  const path = paths.find((each) => sameName(String(each.key('Name')), name));
  if (!path) throw new Error(`the module ${name} is not registered; cimprovider -l lists those that are`);
  return path;
}

async function listModules(client: CimClient, { status, full }: Options): Promise<void> {
  const [modules, refused] = await Promise.all([
    client.enumerateInstances('PG_ProviderModule', { namespace }).toArray(),
    client.enumerateInstances('PG_RefusedModule', { namespace: INTERNAL_NAMESPACE }).toArray(),
  ]);
  const words = (module: CimInstance) =>
    ((module.get('OperationalStatus') ?? []) as number[]).map((code) => `${STATUS_WORDS[code] ?? 'Unknown'} `).join('');
  const rows = modules.map((module) => [text(module, 'Name'), words(module), text(module, 'ModuleGroupName')]);
  const columns = full ? 3 : status ? 2 : 1;
  // OpenPegasus's layout, trailing spaces included, because scripts read it.
  const widths = [0, 1].map((column) => Math.max(...rows.map((row) => row[column]?.length ?? 0), 1) + COLUMN_GAP);
  for (const row of columns > 1 ? [['MODULE', 'STATUS', 'GROUP'], ...rows] : rows) {
    console.log(
      row
        .slice(0, columns)
        .map((cell, column) => (column < columns - 1 ? cell.padEnd(widths[column] ?? 0) : cell))
        .join(''),
    );
  }
  const troubled = full ? modules.filter((module) => module.get('OtherStatusDescription')) : [];
  const notes = [
    ...troubled.map((module) => `Degraded: ${text(module, 'OtherStatusDescription')}`),
    ...refused.map(refusalNote),
  ];
  if (notes.length > 0) console[full ? 'log' : 'error'](`\n${notes.join('\n')}`);
}

function refusalNote(refusal: CimInstance): string {
  const working = refusal.get('ModuleName') ? ` (${text(refusal, 'ModuleName')} keeps its working version)` : '';
  return `Refused ${text(refusal, 'Path')}${working}: ${text(refusal, 'Reason') || 'an administrator can see why'}`;
}

async function actOn(client: CimClient, module: CimPath, options: Options): Promise<void> {
  const name = String(module.key('Name'));
  if (options.disable || options.enable) {
    const [method, doing, done] = options.disable
      ? ['stop', 'Disabling', 'disabled']
      : ['start', 'Enabling', 'enabled'];
    console.log(`${doing} provider module...`);
    const { returnValue } = await client.invokeMethod(module, method);
    console.log(returnValue === 0 ? `Provider module ${done} successfully.` : `Provider module already ${done}.`);
  } else if (options.group !== undefined) {
    await client.invokeMethod(module, 'setModuleGroupName', { moduleGroupName: options.group });
    console.log('Provider module group set successfully.');
  } else if (options.remove && options.provider === undefined) {
    await client.deleteInstance(module);
    console.log('Provider module removed successfully.');
  } else {
    const all = await client.enumerateInstanceNames('PG_Provider', { namespace }).toArray();
    const providers = all.filter((path) => path.key('ProviderModuleName') === name);
    if (options.list) for (const path of providers) console.log(String(path.key('Name')));
    else {
      const path = providers.find((each) => sameName(String(each.key('Name')), options.provider));
      if (!path)
        throw new Error(`the module ${name} has no provider ${options.provider}; cimprovider -l -m ${name} lists them`);
      await client.deleteInstance(path);
      console.log('Provider removed successfully.');
    }
  }
}
