import { messageOf } from '../model/errors.js';
import type { Json } from '../model/json.js';

export const FORMAT_VERSION = 1;
const MAX_NESTING = 100;

/** The properties of one instance. */
export type Row = Readonly<Record<string, Json>>;

/** The instances of one class: an array, or something that makes each when it is asked for. */
export interface Rows extends Iterable<Row> {
  readonly length: number;
  at(index: number): Row | undefined;
}

export interface ClassFailure {
  readonly class: string;
  /** Such as `CIM_ERR_FAILED`. */
  readonly status: string;
  readonly message: string;
}

/** One host at one time, as it is printed and stored. docs/inventory.schema.json describes it. */
export interface Snapshot<R extends Rows = readonly Row[]> {
  readonly formatVersion: typeof FORMAT_VERSION;
  readonly host: string;
  readonly collectedAt: string;
  readonly classes: Readonly<Record<string, R>>;
  readonly errors: readonly ClassFailure[];
}

const isRecord = (value: unknown): value is Record<string, unknown> =>
  typeof value === 'object' && value !== null && !Array.isArray(value);

function isShallow(value: unknown, depth: number): boolean {
  if (typeof value !== 'object' || value === null) return true;
  return depth > 0 && Object.values(value).every((inner) => isShallow(inner, depth - 1));
}

function faultOf(data: unknown): string | undefined {
  if (!isRecord(data) || typeof data.formatVersion !== 'number') return 'it has no formatVersion';
  if (data.formatVersion !== FORMAT_VERSION) {
    return `its formatVersion is ${data.formatVersion}, and this release reads ${FORMAT_VERSION}`;
  }
  if (typeof data.host !== 'string') return 'it has no host';
  if (Number.isNaN(Date.parse(typeof data.collectedAt === 'string' ? data.collectedAt : ''))) {
    return 'collectedAt is not a time';
  }
  if (!isRecord(data.classes)) return 'it has no classes';
  for (const [name, rows] of Object.entries(data.classes)) {
    if (!Array.isArray(rows) || !rows.every(isRecord)) return `${name} is not a list of instances`;
  }
  const isFailure = (error: unknown) => isRecord(error) && typeof error.class === 'string';
  if (!Array.isArray(data.errors) || !data.errors.every(isFailure)) return 'errors is not a list of failed classes';
  return isShallow(data, MAX_NESTING) ? undefined : `it is nested more than ${MAX_NESTING} deep`;
}

/** `source` names the text in messages. */
export function parseSnapshot(text: string, source: string): Snapshot {
  let data: unknown;
  try {
    data = JSON.parse(text);
  } catch (cause) {
    const reason = text.trim() === '' ? 'it is empty' : `it is not whole JSON (${messageOf(cause).split(', "')[0]})`;
    throw new Error(`${source} is not a snapshot: ${reason}; make one with cimbal inventory --format json`, { cause });
  }
  const fault = faultOf(data);
  if (fault) throw new Error(`${source} is not a snapshot that can be read: ${fault}`);
  return data as Snapshot;
}

export const NAMING_PROPERTIES = ['ElementName', 'Name', 'DeviceID', 'Tag', 'InstanceID'];

/** What people call an instance. */
export function nameOf(row: Row): string {
  return textOf(row, ...NAMING_PROPERTIES) ?? '';
}

/** The first of some properties that holds text or a number. */
export function textOf(row: Row | undefined, ...names: string[]): string | undefined {
  for (const name of names) {
    const value = row?.[name];
    if (typeof value === 'number' || (typeof value === 'string' && value !== '')) return String(value);
  }
  return undefined;
}

/** The first of some properties that holds a positive number. CIM uses 0 for an unknown size or speed. */
export function amountOf(row: Row | undefined, ...names: string[]): number | undefined {
  return names.map((name) => Number(textOf(row, name))).find((value) => value > 0 && Number.isFinite(value));
}
