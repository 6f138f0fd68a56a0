import { type Json, toJson } from '../model/json.js';
import { fold } from '../model/names.js';
import { CimInstance, Shape } from '../model/objects.js';
import { Column } from './column.js';
import { NAMING_PROPERTIES, nameOf, type Row, type Rows } from './snapshot.js';

/** Whatever a server answers for these stays out of an inventory. */
const SECRET = /(?:password|passphrase|secret|privatekey|communit(?:y|ies)(?:string|name)?s?)$/i;

/** The instances of one class, by column. A row is made only while someone looks at it. */
export class ClassTable implements Rows {
  readonly className: string;
  readonly columns: readonly Column[];
  readonly length: number;
  /** Copies of one object share their layout, and are smaller and quicker to make. */
  readonly #first: Row;
  readonly #varying: readonly Column[];

  constructor(className: string, columns: readonly Column[], length: number) {
    this.className = className;
    this.columns = columns;
    this.length = length;
    this.#first = Object.fromEntries(columns.map((column) => [column.property.name, toJson(column.at(0))]));
    this.#varying = columns.filter(({ values }) => values.length > 1);
  }

  at(index: number): Row {
    const row: Record<string, Json> = { ...this.#first };
    for (const column of this.#varying) row[column.property.name] = toJson(column.at(index));
    return row;
  }

  *[Symbol.iterator](): Iterator<Row> {
    for (let index = 0; index < this.length; index++) yield this.at(index);
  }

  /** What people call each instance. */
  names(): (index: number) => string {
    const naming = this.columns.filter(({ property }) => NAMING_PROPERTIES.includes(property.name));
    const table = new ClassTable(this.className, naming, this.length);
    return (index) => nameOf(table.at(index));
  }
}

/** Gathers a class's instances as they arrive. Their shapes may differ, since some servers leave out what is NULL. */
export class ClassTableBuilder {
  readonly className: string;
  /** These names, and those of the columns, are folded. */
  readonly #keys: readonly string[];
  readonly #byName = new Map<string, Column>();
  #length = 0;
  #shape: Shape | undefined;
  /** The columns of that shape, and those that it lacks. */
  #given: Column[] = [];
  #missing: Column[] = [];

  constructor(first: CimInstance) {
    this.className = first.className;
    this.#keys = Object.keys(first.path?.keys ?? {}).map(fold);
  }

  add({ shape, values }: CimInstance): void {
    if (shape !== this.#shape) this.#adopt(shape);
    const row = this.#length++;
    for (let at = 0; at < this.#given.length; at++) this.#given[at]?.set(row, values[at] ?? null);
    for (const column of this.#missing) column.set(row, null);
  }

  append(other: ClassTableBuilder): void {
    const columns = [...other.#byName.values()];
    const properties = columns.map(({ property }) => property);
    const shape = new Shape(this.className, properties);
    const valuesAt = (row: number) => columns.map((column) => column.at(row));
    for (let row = 0; row < other.#length; row++) this.add(new CimInstance(shape, valuesAt(row)));
  }

  /** The table has no secrets, and has a column for `marker` even if no instance did. */
  finish(marker: string | undefined): ClassTable {
    if (marker) {
      const column = this.#byName.get(fold(marker)) ?? new Column({ type: 'string', qualifiers: [], name: marker });
      this.#byName.set(fold(marker), column.as({ ...column.property, name: marker }));
    }
    const columns = Array.from(this.#byName, ([name, column]) => {
      const key = this.#keys.includes(name);
      const property = key === Boolean(column.property.key) ? column.property : { ...column.property, key };
      return property.type !== 'boolean' && SECRET.test(name) ? new Column(property) : column.as(property);
    });
    return new ClassTable(this.className, columns, this.#length);
  }

  #adopt(shape: Shape): void {
    const known = [...this.#byName.values()];
    this.#shape = shape;
    this.#given = shape.properties.map((property) => {
      const name = fold(property.name);
      const column = this.#byName.get(name) ?? new Column(property);
      this.#byName.set(name, column);
      return column;
    });
    const given = new Set(known.length > 0 ? this.#given : []);
    this.#missing = known.filter((column) => !given.has(column));
  }
}
