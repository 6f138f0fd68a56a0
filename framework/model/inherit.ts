import { hasFlag, qualifierValue } from './class.js';
import { fold } from './names.js';
import type { CimClass, Feature, Method, Parameter, Property, Qualifier } from './objects.js';

/** Remembers `make` by its argument, so that all subclasses share one copy of what they inherit. */
function shared<T extends object>(make: (from: T) => T): (from: T) => T {
  const made = new WeakMap<T, T>();
  return (from) => {
    let result = made.get(from);
    if (!result) {
      result = make(from);
      made.set(from, result);
    }
    return result;
  };
}

const handDown = shared<readonly Qualifier[]>((qualifiers) => {
  if (qualifiers.every(({ propagated }) => propagated)) return qualifiers;
  return qualifiers
    .filter(({ flavor }) => flavor.toSubclass)
    .map((qualifier) => (qualifier.propagated ? qualifier : { ...qualifier, propagated: true }));
});

const inheritProperty = shared<Property>((property) => ({
  ...property,
  qualifiers: handDown(property.qualifiers),
  propagated: true,
}));

const inheritMethod = shared<Method>((method) => ({
  ...method,
  qualifiers: handDown(method.qualifiers),
  parameters: method.parameters.map((parameter) => ({ ...parameter, qualifiers: handDown(parameter.qualifiers) })),
  propagated: true,
}));

/** The members of a list by their folded names. */
export function byName<T extends { readonly name: string }>(items: readonly T[] = []): Map<string, T> {
  const found = new Map<string, T>();
  for (const item of items) found.set(fold(item.name), item);
  return found;
}

function mergeQualifiers(own: readonly Qualifier[], above: readonly Qualifier[] | undefined): readonly Qualifier[] {
  if (!above?.length) return own;
  const inherited = handDown(above);
  if (own.length === 0) return inherited;
  const names = byName(own);
  return [...own, ...inherited.filter(({ name }) => !names.has(fold(name)))];
}

export type Writable<T> = { -readonly [K in keyof T]: T[K] };

/** A copy of an element with the qualifiers that it inherits, and with what they say about embedding. */
function resolveElement<T extends Parameter>(own: T, above: T | undefined): Writable<T> {
  const element: Writable<T> = { ...own, qualifiers: mergeQualifiers(own.qualifiers, above?.qualifiers) };
  if (own.type !== 'string') return element;
  const embeddedClass = qualifierValue(element, 'EmbeddedInstance');
  if (typeof embeddedClass === 'string') {
    element.embedded = 'instance';
    element.embeddedClass = embeddedClass;
  } else if (hasFlag(element, 'EmbeddedObject')) {
    element.embedded = 'object';
  } else if (above?.embedded) {
    element.embedded ??= above.embedded;
  }
  return element;
}

function resolveProperty(own: Property, above: Property | undefined): Writable<Property> {
  const property = resolveElement(own, above);
  // An explicit NULL takes the inherited default away.
  if (own.value === undefined && above?.value !== undefined) property.value = above.value;
  if (above?.key || hasFlag(property, 'Key')) property.key = true;
  return property;
}

function resolveMethod(own: Method, above: Method | undefined): Writable<Method> {
  const method = resolveElement(own, above);
  const parameters = byName(above?.parameters);
  method.parameters = own.parameters.map((parameter) =>
    resolveElement(parameter, parameters.get(fold(parameter.name))),
  );
  return method;
}

function resolveFeatures<T extends Feature>(
  classOrigin: string,
  own: readonly T[],
  above: readonly T[],
  resolve: (own: T, above: T | undefined) => Writable<T>,
  inherit: (feature: T) => T,
): T[] {
  const declare = (feature: T, overridden?: T): T => Object.assign(resolve(feature, overridden), { classOrigin });
  const added = byName(own);
  const features = above.map((feature) => {
    const override = added.size > 0 ? added.get(fold(feature.name)) : undefined;
    if (!override) return feature.propagated ? feature : inherit(feature);
    added.delete(fold(feature.name));
    return declare(override, feature);
  });
  for (const feature of added.values()) features.push(declare(feature));
  return features;
}

/**
 * A declared class with all that it inherits from its resolved parent. Inherited members come first, and an
 * override keeps the place of what it overrides. Nothing is checked here: see `class-check.ts`.
 */
export function resolveClass(declared: CimClass, parent: CimClass | undefined): CimClass {
  const { name, qualifiers, properties, methods } = declared;
  return {
    kind: 'class',
    name,
    ...(parent && { superclass: parent.name }),
    qualifiers: mergeQualifiers(qualifiers, parent?.qualifiers),
    properties: resolveFeatures(name, properties, parent?.properties ?? [], resolveProperty, inheritProperty),
    methods: resolveFeatures(name, methods, parent?.methods ?? [], resolveMethod, inheritMethod),
  };
}

/** The properties, methods and parameters of a class. */
export function elementsOf(cimClass: CimClass): Parameter[] {
  return [...cimClass.properties, ...cimClass.methods.flatMap((method) => [method, ...method.parameters])];
}

/** The classes that the elements of a class refer to or embed. */
export function classesUsedBy(cimClass: CimClass): string[] {
  return elementsOf(cimClass).flatMap((element) => {
    const name = element.referenceClass ?? qualifierValue(element, 'EmbeddedInstance');
    return typeof name === 'string' ? [name] : [];
  });
}
