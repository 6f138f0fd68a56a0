import { qualifierValue } from '../model/class.js';
import { elementsOf } from '../model/inherit.js';
import { findNamed, NameMap } from '../model/names.js';
import type { CimClass, Parameter } from '../model/objects.js';
import type { Schema } from '../model/schema.js';
import { nearestName } from '../model/suggest.js';
import { MofError, type Place } from './error.js';
import type { ClassSyntax, NamedSyntax } from './syntax.js';

/** A class on its way into the store. A borrowed one has no syntax, and the place of what needs it. */
export interface PendingClass {
  readonly declared: CimClass;
  readonly place: Place;
  readonly syntax?: ClassSyntax;
}

/** The class that a reference points at or that a string embeds. */
function classNamedBy(element: Parameter): string | undefined {
  const name = element.type === 'string' ? qualifierValue(element, 'EmbeddedInstance') : element.referenceClass;
  return typeof name === 'string' ? name : undefined;
}

/** The classes that a class cannot do without. `place` is only worked out for an error. */
export function needsOf({ declared, place, syntax }: PendingClass): { name: string; place: () => Place }[] {
  const needs = declared.superclass
    ? [{ name: declared.superclass, place: () => syntax?.superclass?.place ?? place }]
    : [];
  for (const element of elementsOf(declared)) {
    const name = classNamedBy(element);
    if (name) needs.push({ name, place: () => (syntax && placeOf(syntax, element.name)) ?? place });
  }
  return needs;
}

/** Where a class's text has a member or parameter of this name. */
export function placeOf({ properties, methods }: ClassSyntax, name: string): Place | undefined {
  return findNamed([...properties, ...methods, ...methods.flatMap((method) => method.parameters)], name)?.place;
}

export function missingClassError(schema: Schema, { name, place }: NamedSyntax, neededBy?: string): MofError {
  const nearest = nearestName(name, schema.subclassNames(undefined, true));
  const guess = nearest ? `; did you mean ${nearest}?` : '.';
  const advice = /^CIM_/i.test(name)
    ? `${guess} Load the DMTF schema with: cimbal schema import PATH -n ${schema.namespace}`
    : nearest && guess;
  const reason = `there is no class ${name} in ${schema.namespace}${neededBy ? `, which ${neededBy} needs` : ''}`;
  return new MofError(place, reason + (advice ?? ''), { status: 'INVALID_CLASS', missingClass: name });
}

/** Puts each class after its ancestors, and otherwise keeps the order. */
export function parentsFirst(pending: NameMap<PendingClass>, schema: Schema): PendingClass[] {
  const done = new Set<PendingClass>();
  for (const start of pending.values()) {
    const chain = new NameMap<PendingClass>();
    for (let link: PendingClass | undefined = start; link && !done.has(link); ) {
      const { name, superclass }: CimClass = link.declared;
      if (chain.has(name)) {
        throw new MofError(link.place, `${name} would be its own ancestor`, { status: 'INVALID_SUPERCLASS' });
      }
      chain.set(name, link);
      let ancestor: string | undefined = superclass;
      while (ancestor && !pending.has(ancestor)) ancestor = schema.declaredClass(ancestor)?.superclass;
      link = pending.get(ancestor ?? '');
    }
    for (const link of chain.values().reverse()) done.add(link);
  }
  return [...done];
}
