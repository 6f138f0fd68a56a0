import { addExtension, Packr, RESERVE_START_SPACE } from 'msgpackr';
import { CimDateTime } from './datetime.js';
import { CimError } from './errors.js';
import type { CimValue, Property } from './objects.js';
import { CimInstance, Shape } from './objects.js';
import { CimPath, type KeyValue } from './path.js';
import type { CimType } from './types.js';

// The repository stores this encoding, so a type number or a layout below changes only with its format version.

/** Not an object: each set of names would cost a record structure, and a key may be named `__proto__`. */
type Pairs<T> = [string, T][] | undefined;
type PathFields = [string, Pairs<KeyValue>, string | undefined, string | undefined, Pairs<CimType>];
type InstanceFields = [string, Property[], CimValue[], CimPath | undefined, boolean];

addExtension({
  Class: CimDateTime,
  type: 1,
  write: (value: CimDateTime) => value.text,
  read: (text: string) => new CimDateTime(text),
});

addExtension({
  Class: CimPath,
  type: 2,
  write: (path: CimPath): PathFields => [
    path.className,
    path.keys && Object.entries(path.keys),
    path.namespace,
    path.host,
    path.keyTypes && Object.entries(path.keyTypes),
  ],
  read: ([className, keys, namespace, host, keyTypes]: PathFields) =>
    new CimPath(className, keys && Object.fromEntries(keys), {
      namespace,
      host,
      keyTypes: keyTypes && Object.fromEntries(keyTypes),
    }),
});

const columnCache = new WeakMap<Shape, Property[]>();

/** An instance travels with the types of its properties, but not with their qualifiers or defaults. */
export function bareColumns(shape: Shape): Property[] {
  let columns = columnCache.get(shape);
  if (!columns) {
    columns = shape.properties.map(({ value: _default, ...property }) => ({ ...property, qualifiers: [] }));
    columnCache.set(shape, columns);
  }
  return columns;
}

addExtension({
  Class: CimInstance,
  type: 3,
  write: ({ className, shape, values, path }: CimInstance) => [
    className,
    bareColumns(shape),
    values,
    path,
    shape.inferred,
  ],
  read: ([className, columns, values, path, inferred]: InstanceFields) =>
    new CimInstance(new Shape(className, columns, { inferred }), values, path),
});

addExtension({
  Class: CimError,
  type: 4,
  write: (error: CimError) => [error.code, error.message, error.instances],
  read: ([code, message, instances]: [number, string, CimInstance[]]) =>
    new CimError(code, String(message), { instances }),
});

// Each message defines its own record structures, so messages can be read in any order.
const packr = new Packr({ useRecords: true, int64AsType: 'bigint', copyBuffers: true });

/**
 * Encodes plain data and model values; -0 becomes 0. The result begins with `spare` bytes for the caller to fill, and
 * shares its memory with other results.
 */
export function encode(value: unknown, spare = 0): Buffer {
  return packr.pack(value, RESERVE_START_SPACE | spare);
}

export function decode(bytes: Uint8Array): unknown {
  return packr.unpack(bytes);
}
