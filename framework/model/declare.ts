import { hasFlag } from './class.js';
import { ClassError } from './class-error.js';
import { within } from './conform.js';
import { messageOf } from './errors.js';
import type { Writable } from './inherit.js';
import { fold, isIdentifier } from './names.js';
import {
  type CimClass,
  type CimValue,
  type Flavor,
  type Method,
  type Parameter,
  type Property,
  type Qualifier,
  type QualifierDeclaration,
  SCOPES,
  type Scope,
} from './objects.js';
import type { Schema } from './schema.js';
import { nearestName } from './suggest.js';
import { isCimType, type TypeSpec, typeName } from './types.js';
import { convertValue, describeValue } from './values.js';

// What a class or a qualifier declaration must be by itself. `class-check.ts` holds a class against other classes.

function checkName(name: string): void {
  if (!isIdentifier(name)) throw new Error(`${describeValue(name)} is not a CIM name`);
}

function checkNames(items: readonly { readonly name: string }[], what: string): void {
  if (items.length < 2) return;
  const seen = new Set<string>();
  for (const { name } of items) {
    if (seen.has(fold(name))) throw new Error(`the ${what} ${name} is given twice`);
    seen.add(fold(name));
  }
}

/** The name and type of an element, and nothing else that came with it. */
function typed(element: TypeSpec & { readonly name: string }): Writable<TypeSpec> & { name: string } {
  const { name, type, isArray, arraySize, referenceClass, embedded } = element;
  checkName(name);
  if (!isCimType(type)) throw new Error(`${describeValue(type)} is not a CIM type`);
  const result: Writable<TypeSpec> & { name: string } = { name, type };
  if (isArray) result.isArray = true;
  if (isArray && arraySize !== undefined) {
    if (!Number.isInteger(arraySize) || arraySize < 1) throw new Error(`an array cannot have ${arraySize} elements`);
    result.arraySize = arraySize;
  }
  if (type === 'reference' && referenceClass !== undefined) {
    checkName(referenceClass);
    result.referenceClass = referenceClass;
  }
  if (embedded && type === 'string') result.embedded = embedded;
  return result;
}

/** A qualifier declaration in its stored form. Throws `INVALID_PARAMETER`. */
export function declareQualifier(given: QualifierDeclaration): QualifierDeclaration {
  return within('INVALID_PARAMETER', `the qualifier ${given.name}`, () => {
    if (given.type === 'reference') throw new Error('it cannot be a reference');
    const { overridable, toSubclass, translatable } = given.flavor;
    const spec = typed(given);
    const scopes = SCOPES.filter((scope) => given.scopes.includes(scope));
    return {
      ...spec,
      value: convertValue(given.value, spec),
      scopes,
      flavor: { overridable, toSubclass, translatable },
    };
  });
}

/** CIM-XML gives every qualifier the default flavours, so a use may only be stricter than the declaration. */
function flavorOf(use: Flavor, declared: Flavor): Flavor {
  const overridable = use.overridable && declared.overridable;
  const toSubclass = use.toSubclass && declared.toSubclass;
  const translatable = use.translatable || declared.translatable;
  const same =
    overridable === declared.overridable &&
    toSubclass === declared.toSubclass &&
    translatable === declared.translatable;
  return same ? declared : { overridable, toSubclass, translatable };
}

function useQualifier(use: Qualifier, scopes: readonly Scope[], schema: Schema): Qualifier {
  const declaration = schema.findQualifier(use.name);
  if (!declaration) {
    const near = nearestName(
      use.name,
      schema.qualifiers().map(({ name }) => name),
    );
    const hint = near ? `; did you mean ${near}?` : '';
    throw new Error(`the qualifier ${use.name} is not declared in ${schema.namespace}${hint}`);
  }
  const { name, type, isArray } = declaration;
  if (!scopes.some((scope) => declaration.scopes.includes(scope))) {
    const allowed = declaration.scopes.join(', ') || 'empty';
    throw new Error(`the qualifier ${name} does not apply to this ${scopes[0]}; its scope is ${allowed}`);
  }
  if (use.type !== type) throw new Error(`the qualifier ${name} is ${typeName(declaration)}, not ${typeName(use)}`);
  const value = within('INVALID_PARAMETER', `the qualifier ${name}`, () => convertValue(use.value, declaration));
  const flavor = flavorOf(use.flavor, declaration.flavor);
  return isArray ? { name, type, isArray, value, flavor } : { name, type, value, flavor };
}

function own<T extends { readonly propagated?: boolean }>(items: readonly T[]): T[] {
  return items.filter(({ propagated }) => !propagated);
}

function qualifiersOf(given: readonly Qualifier[], scopes: readonly Scope[], schema: Schema): Qualifier[] {
  const uses = own(given);
  checkNames(uses, 'qualifier');
  return uses.map((use) => useQualifier(use, scopes, schema));
}

function declareElement(given: Parameter, scopes: readonly Scope[], schema: Schema): Writable<Parameter> {
  const element = Object.assign(typed(given), { qualifiers: qualifiersOf(given.qualifiers, scopes, schema) });
  const embeds = element.qualifiers.find(
    ({ name, value }) => value && /^embedded(?:instance|object)$/i.test(name),
  )?.name;
  if (embeds && element.type !== 'string') throw new Error(`only a string can have the qualifier ${embeds}`);
  // The qualifier says it, and would otherwise be unable to take it back.
  if (embeds && element.embedded) delete element.embedded;
  return element;
}

function declareProperty(given: Property, schema: Schema): Property {
  const isReference = given.type === 'reference';
  if (isReference && given.isArray) throw new Error('a property cannot be an array of references');
  const property: Writable<Property> = declareElement(given, isReference ? REFERENCE : PROPERTY, schema);
  if (given.value !== undefined) property.value = defaultOf(given.value, property);
  return property;
}

function defaultOf(value: CimValue, spec: TypeSpec): CimValue {
  // Whether a string embeds may be inherited, so `checkInheritance` has the last word on these.
  const embeds = spec.type === 'string' && [value].flat().some((one) => typeof one === 'object' && one !== null);
  const convert = () => convertValue(value, embeds ? { ...spec, embedded: 'object' } : spec);
  return within('INVALID_PARAMETER', 'the default value', convert);
}

function declareMethod(given: Method, schema: Schema): Method {
  if (given.isArray) throw new Error('a method cannot return an array');
  checkNames(given.parameters, 'parameter');
  const parameters = given.parameters.map((parameter) =>
    within('INVALID_PARAMETER', `the parameter ${parameter.name}`, () => declareElement(parameter, PARAMETER, schema)),
  );
  return { ...declareElement(given, METHOD, schema), parameters };
}

const PROPERTY: readonly Scope[] = ['property'];
const REFERENCE: readonly Scope[] = ['reference', 'property'];
const METHOD: readonly Scope[] = ['method'];
const PARAMETER: readonly Scope[] = ['parameter'];

function classScopes(given: CimClass, parent: CimClass | undefined): Scope[] {
  const is = (flag: string) => hasFlag(given, flag) || (parent !== undefined && hasFlag(parent, flag));
  if (is('Association')) return ['association', 'class'];
  return is('Indication') ? ['indication', 'class'] : ['class'];
}

/**
 * A class in its stored form: without what it inherits, and with the qualifiers spelled, typed and flavoured as
 * `schema` declares them. Throws a `ClassError` with `INVALID_PARAMETER` or `INVALID_SUPERCLASS`.
 */
export function declareClass(given: CimClass, schema: Schema): CimClass {
  const { name, superclass } = given;
  const place = { namespace: schema.namespace, className: name };
  const parent = superclass ? schema.findClass(superclass) : undefined;
  if (superclass && !parent) {
    throw new ClassError('INVALID_SUPERCLASS', place, `there is no superclass ${superclass} in ${schema.namespace}`);
  }
  let member: string | undefined;
  const each = <T extends Property>(features: T[], declare: (feature: T, schema: Schema) => T) =>
    features.map((feature) => {
      member = feature.name;
      return declare(feature, schema);
    });
  try {
    checkName(name);
    const properties = own(given.properties);
    const methods = own(given.methods);
    checkNames(properties, 'property');
    checkNames(methods, 'method');
    return {
      kind: 'class',
      name,
      ...(parent && { superclass: parent.name }),
      qualifiers: qualifiersOf(given.qualifiers, classScopes(given, parent), schema),
      properties: each(properties, declareProperty),
      methods: each(methods, declareMethod),
    };
  } catch (error) {
    throw new ClassError('INVALID_PARAMETER', { ...place, member }, messageOf(error));
  }
}
