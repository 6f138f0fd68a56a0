import type { Json } from '../model/json.js';

export const FORMAT_VERSION = 1;

/** The properties of one instance. */
export type Row = Readonly<Record<string, Json>>;

export interface ClassFailure {
  readonly class: string;
  /** Such as `CIM_ERR_FAILED`. */
  readonly status: string;
  readonly message: string;
}

/** One host at one time, as it is printed and stored. docs/inventory.schema.json describes it. */
export interface Snapshot {
  readonly formatVersion: typeof FORMAT_VERSION;
  readonly host: string;
  readonly collectedAt: string;
  readonly classes: Readonly<Record<string, readonly Row[]>>;
  readonly errors: readonly ClassFailure[];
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
