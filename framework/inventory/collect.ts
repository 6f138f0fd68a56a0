import { setImmediate as nextTurn } from 'node:timers/promises';
import { HttpError, ProtocolError } from '../client/errors.js';
import { CimError, type CimStatus } from '../model/errors.js';
import { toJson } from '../model/json.js';
import { findNamed, INTEROP_NAMESPACE, NameMap, sameName } from '../model/names.js';
import type { CimValue, Property } from '../model/objects.js';
import { CimInstance, Shape } from '../model/objects.js';
import type { CallOptions, Operations } from '../model/operations.js';
import { type Area, DEFAULT_AREAS, KINDS, type Kind, kindOf } from './kinds.js';
import { type ClassFailure, FORMAT_VERSION, type Row, type Snapshot, textOf } from './snapshot.js';

/** How servers say that they have no such class, or no provider for it. */
const ABSENT = new Set<CimStatus>(['INVALID_CLASS', 'NOT_FOUND', 'NOT_SUPPORTED']);
/** Whatever a server answers for these stays out of an inventory. */
const SECRET = /(?:password|passphrase|secret|privatekey|communit(?:y|ies)(?:string|name)?s?)$/i;
/** These bound the work that a faulty server can cause. */
const MAX_INSTANCES = 200_000;
const MAX_CLASSES = 2000;
const MAX_DEPTH = 12;

export interface CollectOptions extends CallOptions {
  readonly areas?: readonly Area[];
  /** The host's name, if it tells none. */
  readonly name: string;
  /** For a server on the network: how many requests may be under way. */
  readonly requests?: number;
  /** Whether to ask which properties the providers can know. */
  readonly withSupport?: boolean;
}

export interface Inventory {
  readonly snapshot: Snapshot;
  /** The typed instances behind the snapshot, by class. */
  readonly instances: ReadonlyMap<string, readonly CimInstance[]>;
  /** For the classes whose provider says so, the only properties that it can know. */
  readonly supported: NameMap<readonly CimValue[]>;
}

/** Reads a host. A class that fails is listed under `errors`; a failure of the connection or login is thrown. */
export async function collect(cim: Operations, options: CollectOptions): Promise<Inventory> {
  const { areas = DEFAULT_AREAS, name, requests, withSupport, ...call } = options;
  const collectedAt = new Date().toISOString();
  const wanted = Object.values(KINDS).filter((kind) => areas.includes(kind.area) && !kind.askedAs);
  const kinds = [...new Set([KINDS.system, ...wanted])];
  const reader = new Reader(cim, call);
  const answers: CimInstance[][] = [];
  const pending = kinds.entries();
  const work = async () => {
    for (const [index, kind] of pending) answers[index] = await reader.kind(kind);
  };
  if (requests !== undefined) {
    // A server that refuses the login, or is none, is asked only once.
    pending.next();
    answers[0] = await reader.kind(KINDS.system);
    reader.isServer = true;
  }
  // The first request may start an agent, which then boots while the others are prepared.
  const others = Array.from({ length: (requests ?? kinds.length) - 1 }, () => nextTurn().then(work));
  await Promise.all([work(), ...others]);
  if (answers.every((answer) => answer.length === 0)) {
    const [first] = reader.errors.values();
    throw new CimError('NOT_FOUND', first?.message ?? 'the namespace has no instance of any inventory class');
  }

  // A class belongs to the first kind that brought it, which is the most specific one.
  const byClass = new NameMap<CimInstance[]>();
  for (const [index, answer] of answers.entries()) {
    for (const [className, instances] of groupByClass(answer)) {
      if (!byClass.has(className)) byClass.set(className, align(className, instances, kinds[index] as Kind));
    }
  }
  const all = Array.from(byClass, ([className, instances]) => {
    const rows = instances.map((instance) => toJson(instance) as Row);
    return { className, instances, rows, kind: kindOf(className, rows[0] as Row) };
  });
  const kept = all.filter(({ kind }) => !kind || areas.includes(kind.area));
  const system = mainSystem(all.flatMap(({ kind, rows }) => (kind === KINDS.system ? rows : [])));
  return {
    supported: new NameMap(withSupport ? await supportedProperties(cim) : []),
    instances: new Map(kept.map(({ className, instances }) => [className, instances])),
    snapshot: {
      formatVersion: FORMAT_VERSION,
      host: textOf(system, 'Name') ?? name,
      collectedAt,
      classes: Object.fromEntries(kept.map(({ className, rows }) => [className, rows])),
      errors: reader.errors.values().sort((a, b) => a.class.localeCompare(b.class)),
    },
  };
}

/** Only cimbal and OpenPegasus tell this, and not to every user. */
async function supportedProperties(cim: Operations): Promise<[string, CimValue[]][]> {
  try {
    const options = { namespace: INTEROP_NAMESPACE, propertyList: ['ClassName', 'SupportedProperties'] };
    return (await cim.enumerateInstances('PG_ProviderCapabilities', options).toArray()).flatMap((capability) => {
      const names = capability.get('SupportedProperties');
      return Array.isArray(names) ? [[String(capability.get('ClassName')), names]] : [];
    });
  } catch (error) {
    if (error instanceof CimError) return [];
    throw error;
  }
}

/** RAID controllers and the like are computer systems too, but dedicated ones. */
export function mainSystem(systems: readonly Row[]): Row | undefined {
  const isGeneral = ({ Dedicated }: Row) => !Array.isArray(Dedicated) || Dedicated.every((use) => Number(use) < 3);
  return systems.find(isGeneral) ?? systems[0];
}

function groupByClass(instances: readonly CimInstance[]): NameMap<CimInstance[]> {
  const groups = new NameMap<CimInstance[]>();
  for (const instance of instances) {
    const group = groups.get(instance.className);
    if (group) group.push(instance);
    else groups.set(instance.className, [instance]);
  }
  return groups;
}

/** Gives a class's instances one shape with the kind's marker, since some servers leave out what is NULL. */
function align(className: string, instances: readonly CimInstance[], { marker }: Kind): CimInstance[] {
  const columns = new NameMap<Property>();
  for (const { properties } of new Set(instances.map(({ shape }) => shape))) {
    for (const property of properties) if (!columns.has(property.name)) columns.set(property.name, property);
  }
  if (marker) columns.set(marker, { type: 'string', qualifiers: [], ...columns.get(marker), name: marker });
  const keys = Object.keys(instances[0]?.path?.keys ?? {}).map((name) => ({ name }));
  const properties = columns.values().map((each) => ({ ...each, key: findNamed(keys, each.name) !== undefined }));
  const hidden = properties.map(({ name, type }) => type !== 'boolean' && SECRET.test(name));
  const shape = new Shape(className, properties);
  return instances.map((instance) => {
    const values = properties.map(({ name }, index) => (hidden[index] ? null : (instance.get(name) ?? null)));
    return new CimInstance(shape, values);
  });
}

class Reader {
  readonly errors = new NameMap<ClassFailure>();
  /** Once the host has answered as a CIM server, a garbled reply is the fault of one provider. */
  isServer = false;
  readonly #cim: Operations;
  readonly #call: CallOptions;
  readonly #asked = new Set<string>();
  #count = 0;

  constructor(cim: Operations, call: CallOptions) {
    this.#cim = cim;
    this.#call = call;
  }

  async kind({ className, except }: Kind): Promise<CimInstance[]> {
    const subclasses = except ? await this.#subclasses(className) : [];
    const wanted = subclasses.filter((name) => !except?.includes(name));
    return this.#each(wanted.length < subclasses.length ? wanted : [className], 0);
  }

  async #each(classNames: readonly string[], depth: number): Promise<CimInstance[]> {
    const found: CimInstance[][] = [];
    for (const className of classNames) found.push(await this.#read(className, depth));
    return found.flat();
  }

  /** One failing subclass fails its ancestors' enumerations, so after a failure each subclass is asked by itself. */
  async #read(className: string, depth: number): Promise<CimInstance[]> {
    const found: CimInstance[] = [];
    if (this.#asked.add(className).size > MAX_CLASSES) throw new RangeError(`over ${MAX_CLASSES} classes fail`);
    try {
      for await (const batch of this.#cim.enumerateInstances(className, this.#call).batches()) {
        this.#count += batch.length;
        if (this.#count > MAX_INSTANCES) throw new RangeError(`the host sends more than ${MAX_INSTANCES} instances`);
        for (const instance of batch) found.push(instance);
      }
      return found;
    } catch (thrown) {
      const error = this.#failureOfClass(thrown);
      if (ABSENT.has(error.status) && found.length === 0) return [];
      const subclasses = depth < MAX_DEPTH ? await this.#subclasses(className) : [];
      const below = await this.#each(subclasses, depth + 1);
      if (!this.errors.values().some(({ message }) => message === error.message) || subclasses.length === 0) {
        this.errors.set(className, { class: className, status: `CIM_ERR_${error.status}`, message: error.message });
      }
      const own = found.filter((instance) => subclasses.length === 0 || sameName(instance.className, className));
      return [...own, ...below];
    }
  }

  async #subclasses(className: string): Promise<string[]> {
    try {
      return await this.#cim.enumerateClassNames(className, this.#call).toArray();
    } catch (error) {
      this.#failureOfClass(error);
      return [];
    }
  }

  /** Throws what concerns the whole host. */
  #failureOfClass(error: unknown): CimError {
    if (error instanceof CimError && error.status !== 'INVALID_NAMESPACE') return error;
    const isGarbled =
      error instanceof ProtocolError || (error instanceof HttpError && [500, 501].includes(error.status));
    if (this.isServer && isGarbled) return new CimError('FAILED', error.message);
    throw error;
  }
}
