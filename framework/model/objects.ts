// Values, classes and instances. Each can hold the others, so they are declared together.

import { brand } from './brand.js';
import { CimDateTime } from './datetime.js';
import { CimError } from './errors.js';
import { fold, setMember } from './names.js';
import { CimPath, type KeyValue } from './path.js';
import type { CimType, TypeSpec } from './types.js';

declare module './errors.js' {
  interface ErrorInstance extends CimInstance {}
}

/** `uint64` and `sint64` values are always `bigint`; every other number is a `number`. */
export type CimScalar = boolean | string | number | bigint | CimDateTime | CimPath | CimInstance | CimClass;
export type CimValue = CimScalar | (CimScalar | null)[] | null;

/** What callers may pass where a value is wanted. It is checked against the declared type. */
export type InputScalar = CimScalar | Date;
export type InputValue = InputScalar | readonly (InputScalar | null | undefined)[] | Uint8Array | null | undefined;
export type InputProperties = Readonly<Record<string, InputValue>>;

export interface Flavor {
  readonly overridable: boolean;
  readonly toSubclass: boolean;
  readonly translatable: boolean;
}

export const SCOPES = ['class', 'association', 'indication', 'property', 'reference', 'method', 'parameter'] as const;
export type Scope = (typeof SCOPES)[number];

export interface QualifierDeclaration extends TypeSpec {
  readonly name: string;
  readonly value: CimValue;
  readonly scopes: readonly Scope[];
  readonly flavor: Flavor;
}

export interface Qualifier extends TypeSpec {
  readonly name: string;
  readonly value: CimValue;
  readonly flavor: Flavor;
  readonly propagated?: boolean;
}

export interface Qualified {
  readonly name: string;
  readonly qualifiers: readonly Qualifier[];
}

export interface Feature extends Qualified, TypeSpec {
  /** The most derived class that declares or overrides it. */
  readonly classOrigin?: string;
  /** Whether it is inherited and not overridden. */
  readonly propagated?: boolean;
}

export interface Property extends Feature {
  /** The default value. */
  readonly value?: CimValue;
  readonly key?: boolean;
}

export interface Parameter extends Qualified, TypeSpec {}

/** Its own type is that of its return value. */
export interface Method extends Feature {
  readonly parameters: readonly Parameter[];
}

/**
 * A class as plain data. A declared class holds what its own text says. A resolved one also holds what it
 * inherits, and has `key`, `embedded`, `classOrigin` and `propagated` filled in.
 */
export interface CimClass extends Qualified {
  readonly kind: 'class';
  readonly superclass?: string;
  readonly properties: readonly Property[];
  readonly methods: readonly Method[];
}

export function isClass(value: unknown): value is CimClass {
  return typeof value === 'object' && value !== null && (value as { kind?: unknown }).kind === 'class';
}

export interface ShapeOptions {
  /** Given when the shape has every key of its class, so that instances can derive their paths. */
  readonly namespace?: string;
  /** Whether the types are guesses from JavaScript values. */
  readonly inferred?: boolean;
}

/** The columns that many instances share. Encoders prepare their work once per shape. */
export class Shape {
  readonly className: string;
  readonly properties: readonly Property[];
  readonly namespace: string | undefined;
  readonly inferred: boolean;
  readonly keyIndexes: readonly number[];
  readonly keyTypes: Readonly<Record<string, CimType>>;
  #indexes: Map<string, number> | undefined;
  #foldedIndexes: Map<string, number> | undefined;

  constructor(className: string, properties: readonly Property[], options: ShapeOptions = {}) {
    this.className = className;
    this.properties = properties;
    this.namespace = options.namespace;
    this.inferred = options.inferred ?? false;
    this.keyIndexes = properties.flatMap((property, index) => (property.key ? [index] : []));
    this.keyTypes = Object.fromEntries(properties.filter(({ key }) => key).map(({ name, type }) => [name, type]));
  }

  /** The column of a property, or -1. */
  indexOf(name: string): number {
    // The exact spelling is the common case, and finding it needs no folding.
    this.#indexes ??= new Map(this.properties.map((property, index) => [property.name, index]));
    const exact = this.#indexes.get(name);
    if (exact !== undefined) return exact;
    this.#foldedIndexes ??= new Map(this.properties.map((property, index) => [fold(property.name), index]));
    return this.#foldedIndexes.get(fold(name)) ?? -1;
  }

  property(name: string): Property | undefined {
    return this.properties[this.indexOf(name)];
  }
}

/** Notes that every single string of an instance has been found plain, so that a writer need not read it again. */
export let markPlain: (instance: CimInstance) => void;
export let isPlain: (instance: CimInstance) => boolean;

/** An instance: a row with one value for each property of its shape. */
export class CimInstance {
  readonly shape: Shape;
  readonly values: readonly CimValue[];
  /** A path that came with the instance. Without one, `path` is derived from the keys. */
  readonly givenPath: CimPath | undefined;
  #plain = false;

  static {
    markPlain = (instance) => {
      instance.#plain = true;
    };
    isPlain = (instance) => #plain in instance && instance.#plain;
  }

  constructor(shape: Shape, values: readonly CimValue[], path?: CimPath) {
    this.shape = shape;
    this.values = values;
    this.givenPath = path;
  }

  /** An instance from plain values. They get their real types when the instance meets its class. */
  static from(className: string, properties: InputProperties, path?: CimPath): CimInstance {
    const entries = Object.entries(properties).filter(([, value]) => value !== undefined);
    const values = entries.map(([, value]) => fromInput(value));
    const columns = entries.map(([name], index) => ({ name, qualifiers: [], ...inferType(values[index] ?? null) }));
    return new CimInstance(new Shape(className, columns, { inferred: true }), values, path);
  }

  get className(): string {
    return this.shape.className;
  }

  /** Undefined for an instance that has no address, such as an embedded one or an indication. */
  get path(): CimPath | undefined {
    const { className, properties, keyIndexes, keyTypes, namespace } = this.shape;
    if (this.givenPath || namespace === undefined) return this.givenPath;
    const keys: Record<string, KeyValue> = {};
    for (const index of keyIndexes) {
      const value = this.values[index] ?? null;
      if (value === null) return undefined;
      setMember(keys, (properties[index] as Property).name, value as KeyValue);
    }
    return new CimPath(className, keys, { namespace, keyTypes });
  }

  /** The values by property name. */
  get properties(): Record<string, CimValue> {
    return Object.fromEntries(this.shape.properties.map(({ name }, index) => [name, this.values[index] ?? null]));
  }

  /** A property's value in any letter case: `null` for NULL, `undefined` if the instance does not carry it. */
  get(name: string): CimValue | undefined {
    return this.values[this.shape.indexOf(name)];
  }

  withPath(path: CimPath | undefined): CimInstance {
    return new CimInstance(this.shape, this.values, path);
  }
}
brand(CimInstance, 'CimInstance');

/** A copy of an instance with other values for some of its properties. */
export function withValues(instance: CimInstance, changes: Readonly<Record<string, CimValue>>): CimInstance {
  const values = [...instance.values];
  for (const [name, value] of Object.entries(changes)) {
    const index = instance.shape.indexOf(name);
    if (index < 0) throw new CimError('INVALID_PARAMETER', `${instance.className} has no property ${name}`);
    values[index] = value;
  }
  return new CimInstance(instance.shape, values, instance.givenPath);
}

/** Turns the convenient forms (`Date`, `Uint8Array`, `undefined`) into model values, without knowing the type. */
export function fromInput(value: InputValue): CimValue {
  if (value instanceof Date) return new CimDateTime(value);
  if (value instanceof Uint8Array) return Array.from(value);
  if (Array.isArray(value)) return Array.from(value, fromInput) as CimValue;
  return (value ?? null) as CimValue;
}

/** The widest type that holds a value. */
export function inferType(value: CimValue): TypeSpec {
  if (Array.isArray(value)) {
    const fraction = value.find((element) => typeof element === 'number' && !Number.isInteger(element));
    return { ...inferType(fraction ?? value.find((element) => element !== null) ?? null), isArray: true };
  }
  if (typeof value === 'boolean') return { type: 'boolean' };
  if (typeof value === 'bigint') return { type: value < 2n ** 63n ? 'sint64' : 'uint64' };
  if (typeof value === 'number') return { type: Number.isSafeInteger(value) ? 'sint64' : 'real64' };
  if (value instanceof CimDateTime) return { type: 'datetime' };
  if (value instanceof CimPath) return { type: 'reference' };
  if (value instanceof CimInstance) return { type: 'string', embedded: 'instance' };
  return isClass(value) ? { type: 'string', embedded: 'object' } : { type: 'string' };
}
