import type { Flavor, Scope } from '../model/objects.js';
import type { TypeSpec } from '../model/types.js';
import type { Place } from './error.js';

export interface MofSource {
  readonly name: string;
  readonly text: string;
}

/** Finds the file that a `#pragma include` in `fromFile` names. */
export type Include = (name: string, fromFile: string) => MofSource | undefined;

export interface AliasSyntax {
  readonly kind: 'alias';
  readonly name: string;
}

/** A value as written, before it meets its type. Integers are `bigint` and reals are `number`. */
export type ScalarLiteral = null | boolean | bigint | number | string | AliasSyntax | InstanceSyntax;
export type Literal = ScalarLiteral | ScalarLiteral[];

export interface NamedSyntax {
  readonly name: string;
  readonly place: Place;
}

export interface QualifierSyntax extends NamedSyntax {
  readonly value: Literal | undefined;
  readonly flavor: Partial<Flavor> | undefined;
}

export interface ParameterSyntax extends NamedSyntax {
  readonly qualifiers: readonly QualifierSyntax[];
  readonly spec: TypeSpec;
}

export interface PropertySyntax extends ParameterSyntax {
  /** An explicit NULL takes an inherited default away. */
  readonly value: Literal | undefined;
}

export interface MethodSyntax extends ParameterSyntax {
  readonly parameters: readonly ParameterSyntax[];
}

export interface ClassSyntax extends NamedSyntax {
  readonly kind: 'class';
  readonly alias: string | undefined;
  readonly superclass: NamedSyntax | undefined;
  readonly qualifiers: readonly QualifierSyntax[];
  readonly properties: PropertySyntax[];
  readonly methods: MethodSyntax[];
}

export interface AssignmentSyntax extends NamedSyntax {
  readonly value: Literal;
}

/** Its name is that of its class. */
export interface InstanceSyntax extends NamedSyntax {
  readonly kind: 'instance';
  readonly alias: string | undefined;
  readonly assignments: readonly AssignmentSyntax[];
}

export interface DeclarationSyntax extends NamedSyntax {
  readonly kind: 'qualifier';
  readonly spec: TypeSpec;
  readonly value: Literal;
  readonly scopes: readonly Scope[];
  readonly flavor: Flavor;
}

/** A `#pragma namespace`. */
export interface NamespaceSyntax extends NamedSyntax {
  readonly kind: 'namespace';
}

export type Statement = ClassSyntax | InstanceSyntax | DeclarationSyntax | NamespaceSyntax;
