import type { CimClient } from '../../client/index.js';
import { canonicalText, propertyName, splitSetting } from '../../config/config.js';
import type { Home } from '../../config/home.js';
import { PlannedSettings } from '../../config/planned.js';
import type { PropertyName } from '../../config/properties.js';
import { isServing } from '../../config/running.js';
import { INTERNAL_NAMESPACE } from '../../model/names.js';
import { CimPath } from '../../model/path.js';
import { newCommand } from '../shared/command.js';
import { connectLocal } from '../shared/connect.js';
import { findHome } from '../shared/find-home.js';

interface Options {
  get?: string;
  set?: string;
  unset?: string;
  list?: boolean;
  current?: boolean;
  planned?: boolean;
  default?: boolean;
}

type Kind = 'Current' | 'Planned' | 'Default';

/** The properties of a running server, or those of a home whose server is down. */
interface Settings {
  values(kind: Kind): Promise<Map<string, string>>;
  /** `null` sets the default. */
  change(name: PropertyName, kinds: readonly Kind[], value: string | null): Promise<void>;
  readonly where: string;
}

const CLASS = 'PG_ConfigSetting';
const namespace = INTERNAL_NAMESPACE;

export async function cimconfig(args: string[]): Promise<void> {
  const options = newCommand('cimconfig', "Gets, sets, resets and lists the server's configuration properties.", [
    'cimconfig -l -c',
    'cimconfig -g httpsPort -c -p -d',
    'cimconfig -s logLevel=WARNING -c -p',
    'cimconfig -s listenAddress=All -p',
    'cimconfig -u listenAddress -p',
  ])
    .option('-g, --get <name>', "show a property's value")
    .option('-s, --set <name=value>', 'set a property')
    .option('-u, --unset <name>', 'reset a property to its default')
    .option('-l, --list', 'list the names, or with -c or -p the names and values')
    .option('-c, --current', 'the value in use, which is meant unless -p or -d is given')
    .option('-p, --planned', 'the value for the next start; the server may be down')
    .option('-d, --default', 'with -g: the default value')
    .parse(joinLists(args), { from: 'user' })
    .opts<Options>();
  checkOptions(options);
  const home = await findHome();
  const client = (await isServing(home)) ? await connectLocal() : undefined;
  try {
    await act(client ? runningSettings(client) : storedSettings(home), options);
  } finally {
    client?.close();
  }
}

/** `-s traceComponents=Thread, IndicationService` is one value, though the shell has split it. */
function joinLists(args: readonly string[]): string[] {
  const joined: string[] = [];
  for (const argument of args) {
    joined.push(joined.at(-1)?.endsWith(',') && !argument.startsWith('-') ? joined.pop() + argument : argument);
  }
  return joined;
}

function checkOptions({ get, set, unset, list, current, planned, default: preset }: Options): void {
  if ([get, set, unset, list].filter((each) => each !== undefined).length !== 1) {
    throw new Error('give one of -g, -s, -u and -l; see cimconfig --help');
  }
  if (preset && get === undefined) throw new Error('-d goes only with -g');
  if (list && current && planned) throw new Error('-l takes -c or -p, not both');
}

async function act(settings: Settings, options: Options): Promise<void> {
  const flags = { Current: options.current, Planned: options.planned, Default: options.default };
  const given = (Object.keys(flags) as Kind[]).filter((kind) => flags[kind]);
  const kinds: Kind[] = given.length > 0 ? given : ['Current'];
  if (options.list) {
    const values = await settings.values(kinds[0] as Kind);
    for (const [name, value] of values) console.log(given.length > 0 ? `${name}=${value}` : name);
  } else if (options.get !== undefined) {
    const name = propertyName(options.get);
    for (const kind of kinds) console.log(`${kind} value: ${(await settings.values(kind)).get(name)}`);
  } else {
    const [spelling, text] = options.set === undefined ? [options.unset ?? '', null] : splitSetting(options.set);
    const name = propertyName(spelling);
    const value = text === null ? null : canonicalText(name, text);
    await settings.change(name, kinds, value);
    const result = value === null ? 'set to default value' : `set to "${value}"`;
    for (const kind of kinds) console.log(`${kind} value for the property ${name} is ${result} in ${settings.where}.`);
  }
}

function runningSettings(client: CimClient): Settings {
  return {
    where: 'CIMServer',
    async values(kind) {
      const all = await client.enumerateInstances(CLASS, { namespace }).toArray();
      return new Map(all.map((each) => [String(each.get('PropertyName')), String(each.get(`${kind}Value`) ?? '')]));
    },
    change(name, kinds, value) {
      const propertyList = kinds.map((kind) => `${kind}Value`);
      const changes = Object.fromEntries(propertyList.map((property) => [property, value]));
      return client.modifyInstance(new CimPath(CLASS, { PropertyName: name }, { namespace }), changes, {
        propertyList,
      });
    },
  };
}

function storedSettings(home: Home): Settings {
  const planned = new PlannedSettings(home);
  const down = () =>
    new Error(`no server runs on ${home.path}, so there are only planned values; use -p, or start cimserver`);
  return {
    where: 'configuration file',
    async values(kind) {
      if (kind !== 'Planned') throw down();
      for (const problem of planned.read().problems) console.error(`cimconfig: ${problem}`);
      return planned.all();
    },
    async change(name, kinds, value) {
      if (kinds.includes('Current')) throw down();
      home.create();
      await planned.set(name, value ?? undefined);
    },
  };
}
