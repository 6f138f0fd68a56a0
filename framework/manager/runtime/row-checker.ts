import { CimInstance, type CimValue, markPlain, type Property, type Shape } from '../../model/objects.js';
import { hasOuterBlank, plainEnd } from '../../model/plain-text.js';
import { INTEGER_RANGES, isIntegerType } from '../../model/types.js';
import { type Batch, isText, type Row } from '../../wire/chunks.js';

/** What a property's values are held to. All columns have the same members, which keeps the loop over them fast. */
interface Column {
  readonly property: Property;
  readonly isText: boolean;
  readonly isKey: boolean;
  readonly fallback: CimValue;
  /** The largest `number` that fits without more thought, or -1. */
  readonly largest: number;
  readonly isBigint: boolean;
}

export interface RowRules {
  /** Whether a property that the provider left out takes its class's default. */
  readonly normalize: boolean;
  /** The whole check of one value. */
  check(value: unknown, property: Property): CimValue;
  refusal(name: string, cause: string): Error;
}

const MALFORMED = 'its agent sent a malformed row';

/** Checks the rows of one class. It settles the usual values itself, and leaves the others to its rules. */
export class RowChecker {
  readonly #shape: Shape;
  readonly #rules: RowRules;
  readonly #columns: readonly Column[];

  constructor(shape: Shape, rules: RowRules) {
    this.#shape = shape;
    this.#rules = rules;
    this.#columns = shape.properties.map((property) => {
      const max = isIntegerType(property.type) && !property.isArray ? INTEGER_RANGES[property.type][1] : -1;
      return {
        property,
        isText: isText(property),
        isKey: property.key === true,
        fallback: rules.normalize ? (property.value ?? null) : null,
        largest: Math.min(Number(max), Number.MAX_SAFE_INTEGER),
        isBigint: typeof max === 'bigint',
      };
    });
  }

  /** Checks a batch in place. Its text is read once: only a value with an unusual character gets a second look. */
  instances({ rows, text }: Batch): CimInstance[] {
    if (!Array.isArray(rows) || typeof text !== 'string') throw this.#rules.refusal('', MALFORMED);
    const columns = this.#columns;
    const instances: CimInstance[] = [];
    let start = 0;
    let plainUpTo = plainEnd(text, 0);
    for (const row of rows) {
      if (!Array.isArray(row) || row.length !== columns.length) throw this.#rules.refusal('', MALFORMED);
      let isPlain = true;
      for (let index = 0; index < columns.length; index++) {
        const column = columns[index] as Column;
        const given: unknown = row[index];
        if (typeof given !== 'number') {
          row[index] = this.#value(given, column);
          isPlain &&= !column.isText || row[index] === null;
        } else if (column.isText) {
          const end = start + given;
          if (given >>> 0 !== given || end > text.length) throw this.#rules.refusal('', MALFORMED);
          const value = text.slice(start, end);
          row[index] = end <= plainUpTo ? value : this.#value(value, column);
          isPlain &&= end <= plainUpTo && !hasOuterBlank(value);
          if (end > plainUpTo) plainUpTo = plainEnd(text, end);
          start = end;
        } else if (Number.isInteger(given) && given >= 0 && given <= column.largest) {
          if (column.isBigint) row[index] = BigInt(given);
        } else row[index] = this.#value(given, column);
      }
      const instance = new CimInstance(this.#shape, row as CimValue[]);
      if (isPlain) markPlain(instance);
      instances.push(instance);
    }
    return instances;
  }

  /** A row that has its texts in their places. */
  instance(row: Row): CimInstance {
    const values = this.#columns.map((column, index) => this.#value(row[index], column));
    return new CimInstance(this.#shape, values);
  }

  #value(given: unknown, { property, isKey, fallback }: Column): CimValue {
    const value = given === undefined ? fallback : given;
    if (value !== null) return this.#rules.check(value, property);
    if (isKey) throw this.#rules.refusal(property.name, 'a key cannot be NULL');
    return null;
  }
}
