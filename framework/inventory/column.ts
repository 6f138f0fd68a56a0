import { CimDateTime } from '../model/datetime.js';
import type { CimValue, Property } from '../model/objects.js';

function isSame(a: CimValue, b: CimValue): boolean {
  if (a === null || typeof a !== 'object') return Object.is(a, b);
  if (Array.isArray(a))
    return Array.isArray(b) && a.length === b.length && a.every((each, at) => isSame(each, b[at] ?? null));
  return a === b || (a instanceof CimDateTime && b instanceof CimDateTime && a.text === b.text);
}

/** A string that a parser cut from a reply keeps the whole reply alive, and a copy does not. */
const copyOf = (text: string) => ` ${text}`.slice(1);

function detached(value: CimValue): CimValue {
  if (typeof value === 'string') return copyOf(value);
  if (value instanceof CimDateTime) return new CimDateTime(copyOf(value.text));
  return Array.isArray(value) ? (value.map(detached) as CimValue) : value;
}

/** One property of many instances. Most are NULL or the same throughout, and then take the room of one value. */
export class Column {
  readonly property: Property;
  /** The last one stands for all the rows after it too. */
  readonly #values: CimValue[];

  constructor(property: Property, values: CimValue[] = [null]) {
    this.property = property;
    this.#values = values;
  }

  /** Each value that it holds, at least once, in the order of the rows. */
  get values(): readonly CimValue[] {
    return this.#values;
  }

  at(row: number): CimValue {
    return this.#values[Math.min(row, this.#values.length - 1)] ?? null;
  }

  /** Rows are set in their order. */
  set(row: number, value: CimValue): void {
    const values = this.#values;
    const last = values[values.length - 1] ?? null;
    if (isSame(value, last)) return;
    while (values.length < row) values.push(last);
    values[row] = detached(value);
  }

  /** The same values under another declaration. */
  as(property: Property): Column {
    return new Column(property, this.#values);
  }

  /** Gives a row's value in another form. `convert` runs once for a run of equal values. */
  reader<T>(convert: (value: CimValue) => T): (row: number) => T {
    let last = this.at(0);
    let converted = convert(last);
    return (row) => {
      const value = this.at(row);
      if (!Object.is(value, last)) [last, converted] = [value, convert(value)];
      return converted;
    };
  }
}
