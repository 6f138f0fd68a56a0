import { CimDateTime } from '../model/datetime.js';
import { CimError, hasStatus } from '../model/errors.js';
import type { CimInstance } from '../model/objects.js';
import type { CallOptions, Operations } from '../model/operations.js';
import { CimPath } from '../model/path.js';

/** From the best to the worst. */
const STATUSES = ['ok', 'no-value', 'not-found', 'failed', 'access-denied'] as const;
/** DMTF's DataType. */
const [BOOLEAN, CHAR16, DATETIME, STRING] = [1, 2, 3, 10];
const READS_AT_ONCE = 8;

export type MetricStatus = (typeof STATUSES)[number];

/** A definition's `Id`, or its start and `*`. Without `element`, a `MeasuredElementName`, it means every element. */
export type MetricRequest = string | { readonly id: string; readonly element?: string };

/** One metric of one element, or the reason that a request gave none. */
export interface MetricEntry {
  readonly id: string;
  readonly element?: string;
  readonly status: MetricStatus;
  /** Why the status is not `ok`. */
  readonly reason?: string;
  readonly name?: string;
  readonly units?: string;
  /** A whole number beyond 2^53 is a `bigint`. */
  readonly value?: number | bigint | string | boolean | CimDateTime;
  readonly time?: CimDateTime;
  readonly duration?: CimDateTime;
}

export interface MetricReport {
  /** The worst status among the entries. */
  readonly status: MetricStatus;
  readonly entries: readonly MetricEntry[];
}

export interface MetricReading extends MetricReport {
  /** The entries that have a value now and had none in the previous reading, and the other way round. */
  readonly added: readonly MetricEntry[];
  readonly removed: readonly MetricEntry[];
}

/** Its `status` and `entries` are those at the opening. It holds nothing on the server, so it needs no closing. */
export interface MetricList extends MetricReport {
  read(options?: Pick<CallOptions, 'signal'>): Promise<MetricReading>;
}

/** Not one metric of a list exists and may be read. */
export class MetricListError extends Error {
  override readonly name = 'MetricListError';
  readonly status: MetricStatus;
  readonly entries: readonly MetricEntry[];

  constructor({ status, entries }: MetricReport) {
    super(`no metric of the list can be read: ${entries[0]?.reason ?? 'it is empty'}`);
    this.status = status;
    this.entries = entries;
  }
}

const textOf = (instance: CimInstance, name: string) => instance.get(name)?.toString();
const keyOf = ({ id, element }: MetricEntry) => JSON.stringify([id, element]);

function typed(text: string, type: number): MetricEntry['value'] {
  if (type === BOOLEAN) return text.toLowerCase() === 'true';
  if (type === DATETIME) return new CimDateTime(text);
  if (!type || type === STRING || type === CHAR16) return text;
  return /^-?\d+$/.test(text) && !Number.isSafeInteger(Number(text)) ? BigInt(text) : Number(text);
}

/** A CIM error is one metric's status. Any other, such as a lost connection, fails the whole reading. */
function failure(error: unknown): Pick<MetricEntry, 'status' | 'reason'> {
  if (!(error instanceof CimError)) throw error;
  const status = hasStatus(error, 'ACCESS_DENIED')
    ? 'access-denied'
    : hasStatus(error, 'NOT_FOUND')
      ? 'no-value'
      : 'failed';
  return { status, reason: error.message };
}

/** One reading of a list. */
class Pass {
  readonly #cim: Operations;
  readonly #options: CallOptions;
  readonly #values = new Map<CimInstance, Promise<CimInstance[]>>();
  #definitions: Promise<CimInstance[]> | undefined;

  constructor(cim: Operations, options: CallOptions) {
    this.#cim = cim;
    this.#options = options;
  }

  async report(requests: readonly MetricRequest[]): Promise<MetricReport> {
    const tasks: (() => MetricEntry[] | Promise<MetricEntry[]>)[] = [];
    for (const request of requests) {
      const { id, element } = typeof request === 'string' ? { id: request, element: undefined } : request;
      try {
        for (const definition of await this.#expand(id)) tasks.push(() => this.#entries(definition, element));
      } catch (error) {
        const reason = failure(error);
        tasks.push(() => [{ id, element, ...reason, ...(reason.status === 'no-value' && { status: 'not-found' }) }]);
      }
    }
    const found = new Map<string, MetricEntry>();
    for (let start = 0; start < tasks.length; start += READS_AT_ONCE) {
      const results = await Promise.all(tasks.slice(start, start + READS_AT_ONCE).map((task) => task()));
      for (const entry of results.flat()) found.set(keyOf(entry), entry);
    }
    const entries = [...found.values()];
    return { status: STATUSES.findLast((status) => entries.some((entry) => entry.status === status)) ?? 'ok', entries };
  }

  async #expand(id: string): Promise<CimInstance[]> {
    this.#definitions ??= this.#cim.enumerateInstances('CIM_BaseMetricDefinition', this.#options).toArray();
    const matches = (other = '') => (id.endsWith('*') ? other.startsWith(id.slice(0, -1)) : other === id);
    const definitions = (await this.#definitions).filter((definition) => matches(textOf(definition, 'Id')));
    if (definitions.length === 0) throw new CimError('NOT_FOUND', `there is no metric ${id}`);
    return definitions;
  }

  async #entries(definition: CimInstance, element: string | undefined): Promise<MetricEntry[]> {
    const metric = {
      id: textOf(definition, 'Id') ?? '',
      name: textOf(definition, 'Name'),
      units: textOf(definition, 'Units'),
    };
    try {
      const all = await this.#read(definition, element);
      const values = all.filter((value) => element === undefined || textOf(value, 'MeasuredElementName') === element);
      if (values.length === 0)
        throw new CimError('NOT_FOUND', `${metric.id} has no value for ${element ?? 'any element'}`);
      return values.map((value) => ({
        ...metric,
        element: textOf(value, 'MeasuredElementName'),
        status: 'ok',
        value: typed(textOf(value, 'MetricValue') ?? '', Number(definition.get('DataType'))),
        time: (value.get('TimeStamp') ?? undefined) as CimDateTime | undefined,
        duration: (value.get('Duration') ?? undefined) as CimDateTime | undefined,
      }));
    } catch (error) {
      return [{ ...metric, element, ...failure(error) }];
    }
  }

  async #read(definition: CimInstance, element: string | undefined): Promise<CimInstance[]> {
    // The values of files cannot be listed, so their definitions tell how to name one.
    const prefix = textOf(definition, 'ValueIDPrefix');
    if (prefix !== undefined && element !== undefined) {
      const path = new CimPath(definition.className.replace(/Definition$/, 'Value'), { InstanceID: prefix + element });
      return [await this.#cim.getInstance(path, this.#options)];
    }
    const filter = { ...this.#options, assocClass: 'CIM_MetricInstance' };
    const values = this.#values.get(definition) ?? this.#cim.associators(definition.path as CimPath, filter).toArray();
    this.#values.set(definition, values);
    return values;
  }
}

/** Checks that each metric exists and may be read. Rejects with a `MetricListError` if that holds for none. */
export async function openMetricList(
  cim: Operations,
  metrics: readonly MetricRequest[],
  options: CallOptions = {},
): Promise<MetricList> {
  const requests = [...metrics];
  const opened = await new Pass(cim, options).report(requests);
  if (!opened.entries.some(({ status }) => status === 'ok' || status === 'no-value')) throw new MetricListError(opened);
  const present = ({ entries }: MetricReport) =>
    new Map(entries.filter(({ status }) => status === 'ok').map((entry) => [keyOf(entry), entry]));
  const only = (these: typeof before, others: typeof before) =>
    Array.from(these.values()).filter((entry) => !others.has(keyOf(entry)));
  let before = present(opened);
  return {
    ...opened,
    async read({ signal } = {}) {
      const report = await new Pass(cim, { ...options, signal }).report(requests);
      const now = present(report);
      const changes = { added: only(now, before), removed: only(before, now) };
      before = now;
      return { ...report, ...changes };
    },
  };
}
