import { findNamed } from './names.js';
import type { CimValue, TypeSpec } from './types.js';

export interface Flavor {
  readonly overridable: boolean;
  readonly toSubclass: boolean;
  readonly translatable: boolean;
}

export const DEFAULT_FLAVOR: Flavor = { overridable: true, toSubclass: true, translatable: false };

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

export function qualifierValue(element: Qualified, name: string): CimValue | undefined {
  return findNamed(element.qualifiers, name)?.value;
}

/** Whether a boolean qualifier such as `Association`, `Abstract` or `Static` is set. */
export function hasFlag(element: Qualified, name: string): boolean {
  return qualifierValue(element, name) === true;
}

export function isInput(parameter: Parameter): boolean {
  return qualifierValue(parameter, 'In') !== false;
}

export function isOutput(parameter: Parameter): boolean {
  return hasFlag(parameter, 'Out');
}

export function referencesOf(cimClass: CimClass): Property[] {
  return cimClass.properties.filter((property) => property.type === 'reference');
}
