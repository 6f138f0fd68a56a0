import { MAX_VALUE_DEPTH, within } from '../model/conform.js';
import { CimError } from '../model/errors.js';
import { findNamed, fold } from '../model/names.js';
import type { CimClass, CimScalar, CimValue, InputValue, Property } from '../model/objects.js';
import { CimInstance, fromInput, inferType, Shape } from '../model/objects.js';
import type { CallOptions, Operations } from '../model/operations.js';
import { CimPath, type KeyValue } from '../model/path.js';
import type { CimType, TypeSpec } from '../model/types.js';
import { convertValue } from '../model/values.js';

export type Place = CallOptions & { readonly namespace: string };

export interface TypedValue {
  readonly value: CimValue;
  readonly spec: TypeSpec;
}

/** Text that may stand for a number, a boolean, a datetime or a reference. */
const MAY_BE_TYPED = /^\s*(?:[+-]?\.?[\d*]|true\s*$|false\s*$)|=/i;

/**
 * CIM-XML states types, and many servers insist on the right ones, but JavaScript values and paths as text have
 * none. This looks them up in the server's classes. What a class does not explain goes as it is, for the server to
 * judge.
 */
export class Typist {
  readonly #server: Pick<Operations, 'getClass'>;
  /** Only keys are remembered: they are needed most often, and a class with instances cannot change them. */
  readonly #keys = new Map<string, readonly Property[]>();

  constructor(server: Pick<Operations, 'getClass'>) {
    this.#server = server;
  }

  forget(): void {
    this.#keys.clear();
  }

  async findClass(name: string, place: Place, propertyList?: readonly string[]): Promise<CimClass | undefined> {
    try {
      return await this.#server.getClass(name, { namespace: place.namespace, signal: place.signal, propertyList });
    } catch (error) {
      if (error instanceof CimError) return undefined;
      throw error;
    }
  }

  async path(path: CimPath, place: Place, depth = 0): Promise<CimPath> {
    const given = Object.entries(path.keys ?? {});
    const unclear = ([name, value]: [string, KeyValue]) =>
      !path.keyTypes?.[name] && (typeof value !== 'string' || MAY_BE_TYPED.test(value));
    if (depth > MAX_VALUE_DEPTH || !given.some(unclear)) return path;
    const here = { ...place, namespace: path.namespace ?? place.namespace };
    const properties = await this.#keyProperties(path.className, here);
    const keys: [string, KeyValue][] = [];
    const types: [string, CimType][] = [];
    for (const [name, value] of given) {
      const property = findNamed(properties, name);
      const typed = property && typedKey(value, property);
      if (property && typed !== undefined) types.push([name, property.type]);
      const key = typed ?? value;
      keys.push([name, key instanceof CimPath ? await this.path(key, here, depth + 1) : key]);
    }
    const { className, namespace, host } = path;
    return new CimPath(className, Object.fromEntries(keys), { namespace, host, keyTypes: Object.fromEntries(types) });
  }

  async instance(instance: CimInstance, place: Place, depth = 0): Promise<CimInstance> {
    const { className, properties, inferred } = instance.shape;
    if (!inferred) return instance;
    const names = properties.map(({ name }) => name);
    const declared = (await this.findClass(className, place, names))?.properties ?? [];
    const columns: Property[] = [];
    const values: CimValue[] = [];
    for (const [index, given] of names.entries()) {
      const property = findNamed(declared, given);
      const name = property?.name ?? given;
      const { value, spec } = await this.value(instance.values[index], property, `${className}.${name}`, place, depth);
      const { type, isArray, referenceClass, embedded } = spec;
      columns.push({ name, qualifiers: [], type, isArray, referenceClass, embedded });
      values.push(value);
    }
    return new CimInstance(new Shape(className, columns), values, instance.givenPath);
  }

  /** Throws `INVALID_PARAMETER`, naming `label`, for a value that does not fit `declared`. */
  async value(
    input: InputValue,
    declared: TypeSpec | undefined,
    label: string,
    place: Place,
    depth = 0,
  ): Promise<TypedValue> {
    const plain = within('INVALID_PARAMETER', label, () => {
      if (depth > MAX_VALUE_DEPTH) throw new Error(`values nest deeper than ${MAX_VALUE_DEPTH} levels`);
      const given = fromInput(input);
      return convertValue(given, declared ?? inferType(given));
    });
    const spec = declared ?? inferType(plain);
    if (spec.type !== 'reference' && !spec.embedded) return { value: plain, spec };
    const typed: (CimScalar | null)[] = [];
    for (const element of Array.isArray(plain) ? plain : [plain]) {
      if (element instanceof CimPath) typed.push(await this.path(element, place, depth + 1));
      else typed.push(element instanceof CimInstance ? await this.instance(element, place, depth + 1) : element);
    }
    return { value: Array.isArray(plain) ? typed : (typed[0] ?? null), spec };
  }

  async #keyProperties(className: string, place: Place): Promise<readonly Property[]> {
    const id = fold(`${place.namespace}:${className}`);
    let keys = this.#keys.get(id);
    if (!keys) {
      keys = (await this.findClass(className, place))?.properties.filter(({ key }) => key);
      if (keys) this.#keys.set(id, keys);
    }
    return keys ?? [];
  }
}

function typedKey(value: KeyValue, property: Property): KeyValue | undefined {
  const text = property.type === 'string' || property.type === 'char16';
  try {
    return convertValue(text && typeof value !== 'object' ? String(value) : value, property) as KeyValue;
  } catch {
    return undefined;
  }
}
