import type { CimClient } from '../../../client/client.js';
import { CimError, hasStatus } from '../../../model/errors.js';
import { INTEROP_NAMESPACE } from '../../../model/names.js';
import type { CimInstance } from '../../../model/objects.js';
import type { CimPath } from '../../../model/path.js';
import {
  FILTER_CLASS,
  filterLabel,
  handlerLabel,
  isNamed,
  type Name,
  SUBSCRIPTION_CLASS,
} from '../../shared/subscription-names.js';
import { formatTable, printable } from '../../shared/table.js';

const STATES: Readonly<Record<string, string>> = { 1: 'Other', 2: 'Enabled', 3: 'Enabled Degraded', 4: 'Disabled' };
const PERSISTENCE: Readonly<Record<string, string>> = { 1: 'Other', 2: 'Permanent', 3: 'Transient' };
const RULE = '-'.repeat(41);

export interface Listing {
  readonly namespace: string | undefined;
  readonly filter: Name | undefined;
  readonly handler: Name | undefined;
  readonly verbose: boolean;
}

/** The values of one instance, by their labels in a verbose listing. */
type Row = Readonly<Record<string, string>>;

const text = (instance: CimInstance | undefined, name: string) => String(instance?.get(name) ?? '');

/** None in a namespace that lacks the class. */
export async function instancesIn(client: CimClient, className: string, namespace: string): Promise<CimInstance[]> {
  try {
    return await client.enumerateInstances(className, { namespace }).toArray();
  } catch (error) {
    if (hasStatus(error, 'INVALID_CLASS')) return [];
    throw error;
  }
}

async function instances(client: CimClient, className: string, namespace: string | undefined): Promise<CimInstance[]> {
  if (namespace !== undefined) return instancesIn(client, className, namespace);
  const names = await client.enumerateInstanceNames('CIM_Namespace', { namespace: INTEROP_NAMESPACE }).toArray();
  const lists = names.map((path) =>
    instancesIn(client, className, String(path.key('Name'))).catch((error: unknown) =>
      hasStatus(error, 'ACCESS_DENIED') ? [] : Promise.reject(error),
    ),
  );
  return (await Promise.all(lists)).flat();
}

/** The server shows nothing to a user who may not subscribe, which must not pass for an empty list. */
export async function requireAccess(client: CimClient): Promise<void> {
  const services = await instancesIn(client, 'PG_IndicationService', INTEROP_NAMESPACE).catch(() => []);
  if (services[0]?.get('FilterCreationEnabled') !== false) return;
  throw new CimError(
    'ACCESS_DENIED',
    'enableSubscriptionsForNonprivilegedUsers is false, so this needs an administrator',
  );
}

function destinationOf(handler: CimInstance | undefined): string {
  return text(handler, 'Destination') || text(handler, 'File') || text(handler, 'TargetHost');
}

function print(rows: readonly Row[], columns: Row, verbose: boolean, labelWidth = 19): void {
  const cells = (row: Row) => Object.keys(columns).map((label) => row[label] ?? '');
  const keyed = rows.map((row) => ({ row, key: cells(row).join('\0') }));
  const sorted = keyed.sort((a, b) => (a.key < b.key ? -1 : 1)).map(({ row }) => row);
  if (sorted.length === 0) return;
  const record = (row: Row) =>
    Object.entries(row).map(([label, value]) => `${`${label}:`.padEnd(labelWidth)}${printable(value)}\n`);
  if (verbose) for (const row of sorted) console.log(record(row).join('') + RULE);
  else console.log(formatTable([Object.values(columns), ...sorted.map(cells)]));
}

async function named(client: CimClient, className: string, wanted: Name | undefined, namespace: string | undefined) {
  const all = await instances(client, className, wanted?.namespace ?? namespace);
  return all.filter(({ path }) => isNamed(path as CimPath, { ...wanted, namespace: undefined }));
}

export async function listFilters(client: CimClient, { namespace, filter, verbose }: Listing): Promise<void> {
  const rows = (await named(client, FILTER_CLASS, filter, namespace)).map((instance) => ({
    Filter: filterLabel(instance.path as CimPath),
    Query: `"${text(instance, 'Query')}"`,
    'Query Language': text(instance, 'QueryLanguage'),
    'Source Namespace': text(instance, 'SourceNamespaces') || text(instance, 'SourceNamespace'),
  }));
  print(rows, { Filter: 'FILTER', Query: 'QUERY' }, verbose, 18);
}

export async function listHandlers(client: CimClient, { namespace, handler, verbose }: Listing): Promise<void> {
  const rows = (await named(client, 'CIM_ListenerDestination', handler, namespace)).map((instance) => ({
    Handler: handlerLabel(instance.path as CimPath),
    Destination: destinationOf(instance),
    PersistenceType: PERSISTENCE[text(instance, 'PersistenceType')] ?? 'Unknown',
  }));
  print(rows, { Handler: 'HANDLER', Destination: 'DESTINATION' }, verbose);
}

export async function listSubscriptions(
  client: CimClient,
  { namespace, filter, handler, verbose }: Listing,
): Promise<void> {
  const rows: Row[] = [];
  const details = (path: CimPath) => (verbose ? client.getInstance(path).catch(() => undefined) : undefined);
  for (const instance of await instances(client, SUBSCRIPTION_CLASS, namespace)) {
    const [filterPath, handlerPath] = [instance.get('Filter'), instance.get('Handler')] as [CimPath, CimPath];
    if (!isNamed(filterPath, filter) || !isNamed(handlerPath, handler)) continue;
    rows.push({
      Namespace: instance.path?.namespace ?? '',
      Filter: filterLabel(filterPath),
      Handler: handlerLabel(handlerPath),
      Query: `"${text(await details(filterPath), 'Query')}"`,
      Destination: destinationOf(await details(handlerPath)),
      SubscriptionState: STATES[text(instance, 'SubscriptionState')] ?? 'Unknown',
    });
  }
  print(rows, { Namespace: 'NAMESPACE', Filter: 'FILTER', Handler: 'HANDLER', SubscriptionState: 'STATE' }, verbose);
}
