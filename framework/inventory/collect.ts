import { setImmediate as nextTurn } from 'node:timers/promises';
import { CimError } from '../model/errors.js';
import { INTEROP_NAMESPACE, NameMap } from '../model/names.js';
import type { CimValue } from '../model/objects.js';
import type { CallOptions, Operations } from '../model/operations.js';
import type { ClassTable, ClassTableBuilder } from './class-table.js';
import { type Area, DEFAULT_AREAS, isHardware, KINDS, type Kind, kindOf } from './kinds.js';
import { Reader } from './reader.js';
import { FORMAT_VERSION, type Row, type Snapshot, textOf } from './snapshot.js';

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
  readonly snapshot: Snapshot<ClassTable>;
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
  const answers = await (requests === undefined ? readLocally(reader, kinds) : readServer(reader, kinds, requests));
  if (answers.every((answer) => answer.length === 0)) {
    const [first] = reader.errors.values();
    throw new CimError('NOT_FOUND', first?.message ?? 'the namespace has no instance of any inventory class');
  }

  // A class belongs to the first kind that brought it, which is the most specific one.
  const byClass = new NameMap<ClassTable>();
  for (const [index, answer] of answers.entries()) {
    for (const table of answer) {
      if (!byClass.has(table.className)) byClass.set(table.className, table.finish(kinds[index]?.marker));
    }
  }
  const all = byClass.values().map((table) => ({ table, kind: kindOf(table.className, table.at(0)) }));
  const kept = all.filter(({ kind }) => !kind || areas.includes(kind.area));
  const system = mainSystem(all.flatMap(({ kind, table }) => (kind === KINDS.system ? [...table] : [])));
  return {
    supported: new NameMap(withSupport ? await supportedProperties(cim) : []),
    snapshot: {
      formatVersion: FORMAT_VERSION,
      host: textOf(system, 'Name') ?? name,
      collectedAt,
      classes: Object.fromEntries(kept.map(({ table }) => [table.className, table])),
      errors: reader.errors.values().sort((a, b) => a.class.localeCompare(b.class)),
    },
  };
}

/**
 * For a broker in this process. The hardware goes first, so that the agent does not hold all facts at once, and so
 * that a probe that hangs on a device costs no software and no users.
 */
async function readLocally(reader: Reader, kinds: readonly Kind[]): Promise<ClassTableBuilder[][]> {
  const hardware = kinds.filter(({ area }) => isHardware(area));
  return [...(await readAtOnce(reader, hardware)), ...(await readAtOnce(reader, kinds.slice(hardware.length)))];
}

async function readAtOnce(reader: Reader, kinds: readonly Kind[]): Promise<ClassTableBuilder[][]> {
  const answers: Promise<ClassTableBuilder[]>[] = [];
  for (const { className, except = [] } of kinds) {
    // Asking for subclasses costs nothing here, so none is read twice.
    const earlier = kinds.filter(({ superclass }) => superclass === className).map((kind) => kind.className);
    const answer = reader.read(className, [...except, ...earlier]);
    // It is awaited only below.
    answer.catch(() => {});
    answers.push(answer);
    // This request goes out, and the agent works on it, while the next class is loaded.
    await nextTurn();
  }
  return Promise.all(answers);
}

async function readServer(reader: Reader, kinds: readonly Kind[], requests: number): Promise<ClassTableBuilder[][]> {
  // A server that refuses the login, or is none, is asked only once.
  const answers = [await reader.read(KINDS.system.className)];
  reader.isServer = true;
  const pending = kinds.entries();
  pending.next();
  const work = async () => {
    for (const [index, { className, except }] of pending) answers[index] = await reader.read(className, except);
  };
  await Promise.all(Array.from({ length: requests }, work));
  return answers;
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
