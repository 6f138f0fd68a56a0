import { Option } from 'commander';
import type { CimClient } from '../../../client/client.js';
import { ConnectionError } from '../../../client/errors.js';
import { CimError, type CimStatus, messageOf } from '../../../model/errors.js';
import { cleanNamespace, INTEROP_NAMESPACE } from '../../../model/names.js';
import type { CimPath } from '../../../model/path.js';
import { newCommand } from '../../shared/command.js';
import { connectLocal, NotRunningError } from '../../shared/connect.js';
import { ExitError } from '../../shared/run.js';
import {
  FILTER_CLASS,
  HANDLER_CLASS,
  isNamed,
  type Name,
  parseName,
  SUBSCRIPTION_CLASS,
} from '../../shared/subscription-names.js';
import { create, createFilter, type FilterOptions, type HandlerOptions, handlerValues } from './create.js';
import { instancesIn, listFilters, listHandlers, listSubscriptions, requireAccess } from './list.js';

interface Options extends FilterOptions, HandlerOptions {
  readonly create?: string;
  readonly list?: string;
  readonly remove?: string;
  readonly enable?: boolean;
  readonly disable?: boolean;
  readonly verbose?: boolean;
  readonly namespace?: string;
  readonly filter?: string;
  readonly handler?: string;
}

const EXIT_CODES: Partial<Record<CimStatus, number>> = {
  ACCESS_DENIED: 4,
  INVALID_NAMESPACE: 5,
  NOT_FOUND: 6,
  NOT_SUPPORTED: 7,
};
const STATE = { e: 2, d: 4 };

/** For each form of the command: the options that it needs, and those that it may have besides -n. */
const FORMS: Readonly<Record<string, readonly [needed: string, optional: string]>> = {
  cf: ['Q', 'LN'],
  ch: ['', 'DTPVSE'],
  cs: ['FH', ''],
  ls: ['', 'vFH'],
  lf: ['', 'vF'],
  lh: ['', 'vH'],
  e: ['FH', ''],
  d: ['FH', ''],
  rs: ['FH', ''],
  ra: ['FH', ''],
  rf: ['F', ''],
  rh: ['H', ''],
};

function parse(args: string[]): { form: string; options: Options; newName: string } {
  const command = newCommand('cimsub', 'Creates, lists, enables, disables and removes indication subscriptions.', [
    "cimsub -cf stalls -Q 'SELECT * FROM Acme_FanStalled' -N root/cimv2",
    'cimsub -ch console -D https://console.example:5990/events',
    'cimsub -cs -F stalls -H console',
    'cimsub -ls -v',
    'cimsub -ra -F stalls -H console',
  ])
    .argument('[name]', 'with -cf and -ch: the new filter or handler, written as for -F and -H')
    .addOption(new Option('-c, --create <kind>', 'create a subscription, filter or handler').choices([...'sfh']))
    .addOption(new Option('-l, --list <kind>', 'list subscriptions, filters or handlers').choices([...'sfh']))
    .addOption(
      new Option('-r, --remove <kind>', 'remove one; a removes a subscription and its parts').choices([...'sfha']),
    )
    .option('-e, --enable', 'enable a subscription')
    .option('-d, --disable', 'disable a subscription')
    .option('-v, --verbose', 'with -l: show more')
    .option('-n, --namespace <namespace>', `default: all for -l, otherwise ${INTEROP_NAMESPACE}`)
    .option('-F, --filter <name>', '[namespace:]name')
    .option('-H, --handler <name>', `[namespace:][class.]name; the class is ${HANDLER_CLASS} by default`)
    .option('-Q, --query <query>', "the filter's query")
    .option('-L, --language <language>', 'WQL (the default) or DMTF:CQL')
    .option('-N, --source-namespace <namespace>', 'where the indications are raised')
    .option('-D, --destination <url>', "the handler's URL, consumer path or file")
    .option('-T, --target-host <host>', 'the receiver of SNMP traps')
    .option('-P, --port <port>', 'its port (default: 162)')
    .option('-V, --snmp-version <version>', '2 or v1, 3 or v2c, 5 or v3 for traps; 4 (v2c) or 6 (v3) for informs')
    .option('-S, --security-name <name>', 'the community or SNMPv3 user')
    .option('-E, --engine-id <hex>', "the sender's SNMPv3 engine ID")
    .parse(args, { from: 'user' });
  const given = command.options
    .filter((option) => command.getOptionValue(option.attributeName()) !== undefined)
    .map(({ short = '' }) => short.slice(1));
  const [action, ...more] = given.filter((letter) => 'clred'.includes(letter));
  if (!action || more.length > 0) throw new Error('give one of -c, -l, -e, -d and -r; see cimsub --help');
  const options = command.opts<Options>();
  const form = action + (options.create ?? options.list ?? options.remove ?? '');
  const [needed, optional] = FORMS[form] as readonly [string, string];
  const missing = [...needed].find((letter) => !given.includes(letter));
  if (missing) throw new Error(`-${form} needs -${missing}`);
  const extra = given.find((letter) => !`${action}n${needed}${optional}`.includes(letter));
  if (extra) throw new Error(`-${extra} does not go with -${form}`);
  const [newName] = command.args;
  if ((form === 'cf' || form === 'ch') === (newName === undefined)) {
    throw new Error(newName === undefined ? `-${form} needs a name` : `-${form} takes no argument such as ${newName}`);
  }
  return { form, options, newName: newName ?? '' };
}

export async function cimsub(args: string[]): Promise<void> {
  const { form, options, newName } = parse(args);
  let client: CimClient | undefined;
  try {
    client = await connectLocal();
    await requireAccess(client);
    await perform(client, form, options, newName);
  } catch (error) {
    if (error instanceof NotRunningError) throw new ExitError(2, error.message);
    if (error instanceof ConnectionError) throw new ExitError(error.code === 'ETIMEDOUT' ? 3 : 2, error.message);
    if (!(error instanceof CimError)) throw error;
    throw new ExitError(EXIT_CODES[error.status] ?? 1, `CIM_ERR_${error.status}: ${messageOf(error)}`);
  } finally {
    client?.close();
  }
}

async function perform(client: CimClient, form: string, options: Options, newName: string): Promise<void> {
  const asked = options.namespace === undefined ? undefined : cleanNamespace(options.namespace);
  const namespace = asked ?? INTEROP_NAMESPACE;
  const filter = options.filter === undefined ? undefined : parseName(options.filter, 'filter');
  const handler = options.handler === undefined ? undefined : parseName(options.handler, 'handler');
  const listing = { namespace: asked, filter, handler, verbose: options.verbose === true };
  if (form === 'ls') return listSubscriptions(client, listing);
  if (form === 'lf') return listFilters(client, listing);
  if (form === 'lh') return listHandlers(client, listing);
  if (form === 'cf') {
    const created = parseName(newName, 'filter');
    return createFilter(client, created.name, created.namespace ?? namespace, options);
  }
  if (form === 'ch') {
    const created = parseName(newName, 'handler');
    return create(client, ...handlerValues(created, options), created.namespace ?? namespace);
  }

  const Filter = filter && (await find(client, 'filter', FILTER_CLASS, filter, namespace));
  const Handler = handler && (await find(client, 'handler', 'CIM_ListenerDestination', handler, namespace));
  if (!Filter || !Handler) return client.deleteInstance((Filter ?? Handler) as CimPath);
  if (form === 'cs') return create(client, SUBSCRIPTION_CLASS, { Filter, Handler }, namespace);
  const subscription = (await instancesIn(client, SUBSCRIPTION_CLASS, namespace)).find(
    (each) => Filter.equals(each.get('Filter') as CimPath) && Handler.equals(each.get('Handler') as CimPath),
  )?.path;
  if (!subscription) throw new CimError('NOT_FOUND', `${namespace} has no such subscription; cimsub -ls lists them`);
  if (form === 'e' || form === 'd') return client.modifyInstance(subscription, { SubscriptionState: STATE[form] });
  await client.deleteInstance(subscription);
  if (form === 'rs') return;
  // One part may be in use elsewhere, and the other is removed all the same.
  const removals = await Promise.allSettled([Filter, Handler].map((path) => client.deleteInstance(path)));
  const failed = removals.find((result) => result.status === 'rejected');
  if (failed) throw failed.reason;
}

/** Without a class, a handler is the CIM-XML one of that name, or else the only one. */
async function find(client: CimClient, kind: string, root: string, wanted: Name, fallback: string): Promise<CimPath> {
  const namespace = wanted.namespace ?? fallback;
  const paths = (await instancesIn(client, root, namespace))
    .map(({ path }) => path as CimPath)
    .filter((path) => isNamed(path, { ...wanted, namespace: undefined }));
  const found = paths.length > 1 ? paths.find(({ className }) => [HANDLER_CLASS, root].includes(className)) : paths[0];
  if (found) return found;
  if (paths.length > 1) throw new Error(`several classes have a ${kind} ${wanted.name}; write class.${wanted.name}`);
  throw new CimError('NOT_FOUND', `${namespace} has no ${kind} ${wanted.name}; cimsub -l${kind[0]} lists them`);
}
