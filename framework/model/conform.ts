import { CimError, type CimStatus, messageOf } from './errors.js';
import { setMember } from './names.js';
import type { CimScalar, CimValue, Property } from './objects.js';
import { CimInstance, Shape } from './objects.js';
import { CimPath, type KeyValue } from './path.js';
import { requireSchema, requireShape, type Schemas } from './schema.js';
import type { TypeSpec } from './types.js';
import { checkValue, convertValue, describeValue } from './values.js';

/** How deeply references and embedded instances may nest. */
export const MAX_VALUE_DEPTH = 16;

/** Runs `action`, and gives a failure the status and the place that its reader needs. */
export function within<T>(status: CimStatus, place: string, action: () => T): T {
  try {
    return action();
  } catch (error) {
    throw placed(status, place, error);
  }
}

function placed(status: CimStatus, place: string, cause: unknown): CimError {
  return new CimError(status, `${place}: ${messageOf(cause)}`, { cause });
}

/**
 * Holds values, paths and instances against the schema of a namespace. What comes out has the declared
 * spelling and types, and every reference has its namespace.
 */
export class Conformer {
  readonly #schemas: Schemas;
  readonly #namespace: string;
  readonly #check: typeof checkValue;

  /** Providers are held to `strict` types. With `lenient`, text is read as the declared type. */
  constructor(schemas: Schemas, namespace: string, mode: 'strict' | 'lenient') {
    this.#schemas = schemas;
    this.#namespace = namespace;
    this.#check = mode === 'strict' ? checkValue : convertValue;
  }

  value(value: unknown, spec: TypeSpec, depth = 0): CimValue {
    const checked = this.#check(value, spec);
    if (checked === null || (spec.type !== 'reference' && !spec.embedded)) return checked;
    if (depth >= MAX_VALUE_DEPTH) {
      throw new CimError('INVALID_PARAMETER', `values nest deeper than ${MAX_VALUE_DEPTH} levels`);
    }
    if (!Array.isArray(checked)) return this.#object(checked, spec, depth + 1);
    return checked.map((element) => (element === null ? null : this.#object(element, spec, depth + 1)));
  }

  /** An instance path with exactly its class's keys. Throws `INVALID_CLASS`, or `NOT_FOUND` for wrong keys. */
  path(path: CimPath, depth = 0): CimPath {
    const schema = requireSchema(this.#schemas, path.namespace ?? this.#namespace);
    const shape = requireShape(schema, path.className);
    const { namespace } = schema;
    if (!path.keys) return new CimPath(shape.className, undefined, { namespace });
    const conformer = namespace === this.#namespace ? this : this.#in(namespace);
    const count = Object.keys(path.keys).length;
    if (count !== shape.keyIndexes.length) throw wrongKeys(shape, path);
    const keys: Record<string, KeyValue> = {};
    for (const index of shape.keyIndexes) {
      const property = shape.properties[index] as Property;
      // CIM-XML lets a lone key go without its name.
      const given = path.key(property.name) ?? (count === 1 ? path.key('') : undefined);
      if (given === undefined) throw wrongKeys(shape, path);
      // A path as text does not say whether 5 or TRUE is a string.
      const quoted = this.#check === convertValue && typeof given !== 'object' && property.type === 'string';
      try {
        setMember(keys, property.name, conformer.value(quoted ? String(given) : given, property, depth) as KeyValue);
      } catch (error) {
        throw placed('NOT_FOUND', `the key ${shape.className}.${property.name}`, error);
      }
    }
    return new CimPath(shape.className, keys, { namespace, keyTypes: shape.keyTypes });
  }

  /** The properties that `instance` carries, by their declared names. Throws `INVALID_PARAMETER`. */
  properties(instance: CimInstance, shape: Shape, depth = 0): Map<string, CimValue> {
    const values = new Map<string, CimValue>();
    for (const [index, { name }] of instance.shape.properties.entries()) {
      const property = shape.property(name);
      if (!property) throw new CimError('INVALID_PARAMETER', `${shape.className} has no property ${name}`);
      const place = `${shape.className}.${property.name}`;
      if (values.has(property.name)) throw new CimError('INVALID_PARAMETER', `${place} is given twice`);
      const convert = () => this.value(instance.values[index], property, depth);
      values.set(property.name, within('INVALID_PARAMETER', place, convert));
    }
    return values;
  }

  /** A whole row of the instance's class. What it does not carry takes the class's default. */
  instance(instance: CimInstance): CimInstance {
    const shape = this.#shape(instance.className);
    const values = this.properties(instance, shape);
    const fill = (property: Property) =>
      values.has(property.name) ? (values.get(property.name) ?? null) : this.value(property.value, property);
    return new CimInstance(shape, shape.properties.map(fill));
  }

  #in(namespace: string): Conformer {
    return new Conformer(this.#schemas, namespace, this.#check === checkValue ? 'strict' : 'lenient');
  }

  #shape(className: string): Shape {
    return requireShape(requireSchema(this.#schemas, this.#namespace), className);
  }

  #object(value: CimScalar, spec: TypeSpec, depth: number): CimScalar {
    if (value instanceof CimPath) {
      // An object on another host need not have its class here.
      const foreign =
        value.host !== undefined && !this.#schemas.schema(value.namespace ?? '')?.findClass(value.className);
      if (foreign) return value;
      const path = this.path(value, depth);
      this.#requireKind(value, path.namespace, spec.referenceClass);
      return path;
    }
    if (!(value instanceof CimInstance)) return value;
    const known = this.#schemas.schema(this.#namespace)?.findClass(value.className);
    // A typed instance describes itself, so its class may be one of another namespace.
    if (!known && !value.shape.inferred && !spec.embeddedClass) return this.#embedded(value, value.shape, depth);
    const shape = this.#shape(value.className);
    this.#requireKind(value, this.#namespace, spec.embeddedClass);
    return this.#embedded(value, shape, depth);
  }

  #embedded(instance: CimInstance, shape: Shape, depth: number): CimInstance {
    const values = this.properties(instance, shape, depth);
    const carried = shape.properties.filter(({ name }) => values.has(name));
    const row = carried.map(({ name }) => values.get(name) ?? null);
    return new CimInstance(new Shape(shape.className, carried), row);
  }

  #requireKind(value: CimPath | CimInstance, namespace: string | undefined, ancestor: string | undefined): void {
    if (ancestor && !this.#schemas.schema(namespace ?? this.#namespace)?.isA(value.className, ancestor)) {
      throw new CimError('TYPE_MISMATCH', `${describeValue(value)} is not a ${ancestor}`);
    }
  }
}

function wrongKeys(shape: Shape, path: CimPath): CimError {
  const keys = Object.keys(shape.keyTypes).join(', ') || 'none';
  return new CimError(
    'NOT_FOUND',
    `${describeValue(path)} has the wrong keys; those of ${shape.className} are ${keys}`,
  );
}
