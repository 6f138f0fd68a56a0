import { hasFlag, qualifierValue, referencesOf } from './class.js';
import { ClassError } from './class-error.js';
import { messageOf } from './errors.js';
import { byName } from './inherit.js';
import { findNamed, fold, sameName } from './names.js';
import type { CimClass, Feature, Method, Parameter, Property, Qualified } from './objects.js';
import type { Schema } from './schema.js';
import { type TypeSpec, typeName } from './types.js';
import { checkValue, describeValue, sameValue } from './values.js';

// The rules of DSP0004 that hold between classes. Each check gives the cause of a refusal, or undefined.

type Problem = string | undefined;

export function sameType(a: TypeSpec, b: TypeSpec): boolean {
  return a.type === b.type && !a.isArray === !b.isArray;
}

function qualifierProblem(own: Qualified, above: Qualified | undefined): Problem {
  for (const { name, value, flavor } of above?.qualifiers ?? []) {
    if (flavor.overridable || !flavor.toSubclass) continue;
    const use = findNamed(own.qualifiers, name);
    if (use && !sameValue(use.value, value)) {
      return `the qualifier ${name} is inherited as ${describeValue(value)} and cannot be overridden`;
    }
  }
  return undefined;
}

function overrideProblem(own: Feature, above: Feature | undefined): Problem {
  const overridden = qualifierValue(own, 'Override');
  if (typeof overridden === 'string') {
    if (!sameName(overridden, own.name)) return `Override names ${overridden}, but an override keeps its name`;
    if (!above) return 'it has the qualifier Override, but no superclass has it';
  }
  if (above && !sameType(own, above)) {
    return `it is ${typeName(above)} in ${above.classOrigin} and cannot become ${typeName(own)}`;
  }
  return qualifierProblem(own, above);
}

function propertyProblem(own: Property, above: Property | undefined, keyed: CimClass | undefined): Problem {
  const problem = overrideProblem(own, above);
  if (problem) return problem;
  if (own.key && (own.isArray || own.embedded)) return `a key cannot be ${typeName(own)}`;
  if (own.key && !above?.key && keyed) return `it cannot be a key, because ${keyed.name} already has its keys`;
  if (own.type === 'string' && own.value) {
    try {
      checkValue(own.value, own);
    } catch (error) {
      return `the default value: ${messageOf(error)}`;
    }
  }
  return undefined;
}

function methodProblem(own: Method, above: Method | undefined): Problem {
  const problem = overrideProblem(own, above);
  if (problem || !above) return problem;
  const parameters = byName(own.parameters);
  for (const inherited of above.parameters) {
    const parameter = parameters.get(fold(inherited.name));
    if (!parameter || !sameType(parameter, inherited)) {
      return `it needs the parameter ${typeName(inherited)} ${inherited.name}, as in ${above.classOrigin}`;
    }
    const cause = qualifierProblem(parameter, inherited);
    if (cause) return `the parameter ${parameter.name}: ${cause}`;
  }
  return undefined;
}

function classProblem(resolved: CimClass, parent: CimClass | undefined): Problem {
  if (parent && hasFlag(parent, 'Terminal')) return `${parent.name} is terminal and cannot have subclasses`;
  const problem = qualifierProblem(resolved, parent);
  if (problem) return problem;
  const references = referencesOf(resolved);
  if (!hasFlag(resolved, 'Association')) {
    const [reference] = references;
    return reference && `it has the reference ${reference.name}, so it needs the qualifier Association`;
  }
  if (parent && !hasFlag(parent, 'Association')) return `its superclass ${parent.name} is not an association`;
  return references.length < 2 && !hasFlag(resolved, 'Abstract') ? 'an association needs two references' : undefined;
}

/** Calls `check` for each member that a resolved class declares, with the member that it overrides. */
function checkMembers<T extends Feature>(
  place: { namespace: string; className: string },
  features: readonly T[],
  inherited: readonly T[] | undefined,
  check: (own: T, above: T | undefined) => Problem,
): void {
  for (const [index, feature] of features.entries()) {
    // An override has the place of what it overrides.
    const problem = feature.propagated ? undefined : check(feature, inherited?.[index]);
    if (problem) throw new ClassError('INVALID_PARAMETER', { ...place, member: feature.name }, problem);
  }
}

/** Holds a resolved class against its parent. Throws a `ClassError`. */
export function checkInheritance(namespace: string, resolved: CimClass, parent: CimClass | undefined): void {
  const place = { namespace, className: resolved.name };
  const problem = classProblem(resolved, parent);
  if (problem) throw new ClassError('INVALID_PARAMETER', place, problem);
  const keyed = parent?.properties.some(({ key }) => key) ? parent : undefined;
  checkMembers(place, resolved.properties, parent?.properties, (own, above) => propertyProblem(own, above, keyed));
  checkMembers(place, resolved.methods, parent?.methods, methodProblem);
}

/** Holds the references of a resolved class against the classes that they name. Throws a `ClassError`. */
export function checkReferences(schema: Schema, resolved: CimClass): void {
  const place = { namespace: schema.namespace, className: resolved.name };
  const parent = resolved.superclass ? schema.findClass(resolved.superclass) : undefined;
  const missing = ({ referenceClass }: Parameter): Problem =>
    referenceClass && !schema.isA(referenceClass, referenceClass)
      ? `it refers to ${referenceClass}, but there is no such class in ${schema.namespace}`
      : undefined;
  const widened = ({ referenceClass }: Property, above: Property | undefined): Problem =>
    referenceClass && above?.referenceClass && !schema.isA(referenceClass, above.referenceClass)
      ? `it refers to ${referenceClass}, which is not a ${above.referenceClass} as ${above.classOrigin} demands`
      : undefined;
  checkMembers(place, resolved.properties, parent?.properties, (own, above) => missing(own) ?? widened(own, above));
  checkMembers(place, resolved.methods, undefined, (own) => [own, ...own.parameters].map(missing).find(Boolean));
}

/**
 * A member that the class had `before` stays when its ancestors lose it, as happens between releases of a schema.
 * It is then the class's own, and no longer an override. Returns `declared` itself if there is no such member.
 */
export function withoutStaleOverrides(declared: CimClass, before: CimClass, parent: CimClass | undefined): CimClass {
  let result = declared;
  for (const kind of ['properties', 'methods'] as const) {
    const overrides = declared[kind].filter((feature) => qualifierValue(feature, 'Override') !== undefined);
    if (overrides.length === 0) continue;
    const inherited = byName<Feature>(parent?.[kind]);
    const earlier = byName<Feature>(before[kind]);
    const stale = new Set(overrides.filter(({ name }) => !inherited.has(fold(name)) && earlier.has(fold(name))));
    if (stale.size === 0) continue;
    const features = declared[kind].map((feature) =>
      stale.has(feature)
        ? { ...feature, qualifiers: feature.qualifiers.filter(({ name }) => !sameName(name, 'Override')) }
        : feature,
    );
    result = { ...result, [kind]: features };
  }
  return result;
}
