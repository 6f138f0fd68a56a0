import { messageOf } from '../../model/errors.js';
import { sameName, setMember } from '../../model/names.js';
import type { Property } from '../../model/objects.js';
import { CimInstance, type Shape } from '../../model/objects.js';
import { CimPath, type Keys, type KeyValue, keyIdentity } from '../../model/path.js';
import { nearestName } from '../../model/suggest.js';
import { checkValue, describeValue } from '../../model/values.js';
import { isText, type Row } from '../../wire/chunks.js';

/** What making rows needs to know of a class. */
interface Columns {
  /** Which values travel in the text of their batch. */
  readonly texts: readonly boolean[];
  readonly empty: Readonly<Row>;
  /** The members of the last object, and their columns. Most objects of a class have the same, in the same order. */
  readonly names: string[];
  readonly indexes: number[];
}

const known = new WeakMap<Shape, Columns>();

export function columnsOf(shape: Shape): Columns {
  let columns = known.get(shape);
  if (!columns) {
    const { properties } = shape;
    columns = { texts: properties.map(isText), empty: properties.map(() => undefined), names: [], indexes: [] };
    known.set(shape, columns);
  }
  return columns;
}

/**
 * Puts a provider's object in its class's order. The server checks every value, since it cannot trust an agent;
 * only what would not survive the journey there is checked here. With `onMisfit`, a value that does not fit and is
 * no key becomes NULL.
 */
export function toRow(shape: Shape, item: unknown, onMisfit?: (problem: string) => void): Row {
  const object = item instanceof CimInstance ? item.properties : item;
  if (typeof object !== 'object' || object === null || Array.isArray(object)) {
    throw new Error(`it gave ${describeValue(item)} where an instance of ${shape.className} is wanted`);
  }
  const { texts, empty, names, indexes } = columnsOf(shape);
  const row = empty.slice();
  let at = -1;
  for (const name in object) {
    const value = (object as Record<string, unknown>)[name];
    if (names[++at] !== name) {
      names[at] = name;
      indexes[at] = shape.indexOf(name);
    }
    if (value === undefined) continue;
    const index = indexes[at] as number;
    if (index < 0) throw unknownProperty(shape, name, value);
    if (onMisfit && !shape.properties[index]?.key) {
      row[index] = checkedOrNull(shape, index, value, onMisfit);
      continue;
    }
    // A number in the place of a text would be taken for its length.
    const survives =
      typeof value === 'string'
        ? value.isWellFormed()
        : typeof value === 'boolean' || (typeof value === 'number' && !texts[index]);
    row[index] = survives ? value : checked(shape, index, value);
  }
  return row;
}

function checked(shape: Shape, index: number, value: unknown): unknown {
  const property = shape.properties[index] as Property;
  try {
    return checkValue(value, property);
  } catch (error) {
    throw new Error(`${shape.className}.${property.name}: ${messageOf(error)}`);
  }
}

function checkedOrNull(shape: Shape, index: number, value: unknown, onMisfit: (problem: string) => void): unknown {
  try {
    return checked(shape, index, value);
  } catch (error) {
    onMisfit(messageOf(error));
    return null;
  }
}

function unknownProperty(shape: Shape, name: string, value: unknown): Error {
  const near = nearestName(
    name,
    shape.properties.map((property) => property.name),
  );
  const hint = near ? `; did you mean ${near}?` : '';
  return new Error(`${shape.className} has no property ${name} to hold ${describeValue(value)}${hint}`);
}

export function keysOf({ keyIndexes, properties }: Shape, values: readonly (KeyValue | undefined)[]): Keys {
  const keys: Record<string, KeyValue> = {};
  for (let at = 0; at < values.length; at++) {
    const value = values[at];
    if (value !== undefined) setMember(keys, (properties[keyIndexes[at] as number] as Property).name, value);
  }
  return keys;
}

/** Text that two rows share exactly when they are the same instance. */
export function rowIdentity(shape: Shape, row: Row): string {
  const identity = (index: number) => {
    const value = row[index] ?? missingKey(shape, index);
    return keyIdentity(checked(shape, index, value) as KeyValue, shape.namespace ?? '');
  };
  return shape.keyIndexes.map(identity).join();
}

function missingKey(shape: Shape, index: number): never {
  throw new Error(`${shape.className}.${shape.properties[index]?.name}: a key cannot be NULL`);
}

export function refersTo(shape: Shape, row: Row, identity: string, role: string | undefined): boolean {
  return row.some(
    (value, index) =>
      value instanceof CimPath &&
      (role === undefined || sameName(role, shape.properties[index]?.name)) &&
      value.identity(shape.namespace) === identity,
  );
}
