import { qualifierValue } from '../model/class.js';
import { findNamed, NameMap, sameName } from '../model/names.js';
import type { CimValue } from '../model/objects.js';
import { type CimClass, CimInstance, type Property } from '../model/objects.js';
import type { Schema } from '../model/schema.js';
import { nearestName } from '../model/suggest.js';
import { convertValue, describeValue } from '../model/values.js';
import { describeOperand, kindOf, mayBe, type Operand, scalar } from './operand.js';
import { orNull } from './operators.js';
import { invalidQuery, type QueryLanguage, type Step } from './tree.js';

/** Holds the names in a query against the schema. */
export class Properties {
  readonly schema: Schema;
  /** The properties of the instance itself that have been named. */
  readonly used = new NameMap<true>();
  readonly #from: CimClass;
  readonly #language: QueryLanguage;

  constructor(schema: Schema, from: CimClass, language: QueryLanguage) {
    this.#language = language;
    this.schema = schema;
    this.#from = from;
  }

  requireClass(name: string, position: number): CimClass {
    const found = this.schema.findClass(name);
    if (!found) throw invalidQuery(position, `there is no class ${describeValue(name)} in ${this.schema.namespace}`);
    return found;
  }

  /** Follows a chain from the instance itself. */
  ofInstance(steps: readonly Step[]): Operand {
    const [first, ...rest] = steps;
    const instance = scalar('instance', (instance) => instance);
    if (!first) return instance;
    const operand = this.#step(instance, this.#from, first);
    this.used.set(operand.property?.name ?? first.name, true);
    return this.follow(operand, rest);
  }

  follow(start: Operand, steps: readonly Step[]): Operand {
    return steps.reduce((owner, step) => {
      if (!mayBe(owner, 'instance')) {
        throw invalidQuery(step.position, `${describeOperand(owner)} has no properties, so no ${step.name}`);
      }
      const className = owner.property?.embeddedClass;
      return this.#step(owner, className ? this.schema.findClass(className) : undefined, step);
    }, start);
  }

  #step(owner: Operand, ownerClass: CimClass | undefined, step: Step): Operand {
    const { schema } = this;
    const scope = step.scope && this.requireClass(step.scope, step.position);
    if (scope && ownerClass && !schema.isA(scope.name, ownerClass.name) && !schema.isA(ownerClass.name, scope.name)) {
      throw invalidQuery(step.position, `no ${ownerClass.name} is a ${scope.name}`);
    }
    const declaring = scope || ownerClass;
    const property = declaring && this.#findProperty(declaring, step);
    const name = property?.name ?? step.name;
    const read: Operand['read'] = (instance, element) => {
      const object = owner.read(instance, element);
      if (!(object instanceof CimInstance) || (scope && !schema.isA(object.className, scope.name))) return null;
      return object.get(name) ?? null;
    };
    if (!property) return subscript({ kind: 'unknown', isArray: undefined, read }, step);
    return subscript({ kind: kindOf(property), isArray: property.isArray ?? false, read, property }, step);
  }

  /** FQL has no `::`, so it may name a subclass's property. That gives undefined, since subclasses may disagree. */
  #findProperty(cimClass: CimClass, { name, position }: Step): Property | undefined {
    const property = findNamed(cimClass.properties, name);
    if (property) return property;
    const subclass = this.schema
      .subclassNames(cimClass.name, true)
      .find((subclass) => findNamed(this.schema.declaredClass(subclass)?.properties ?? [], name));
    if (subclass && this.#language === 'DMTF:FQL') return undefined;
    const names = cimClass.properties.map((candidate) => candidate.name);
    const meant = subclass ? `${subclass}::${name}` : nearestName(name, names);
    throw invalidQuery(position, `${cimClass.name} has no property ${name}${meant ? `; did you mean ${meant}?` : ''}`);
  }
}

function subscript(array: Operand, { index, ranges, position }: Step): Operand {
  if (index === undefined && !ranges) return array;
  if (array.isArray === false) throw invalidQuery(position, `${describeOperand(array)} is not an array`);
  const read: Operand['read'] = (instance, element) => {
    const values = array.read(instance, element);
    if (!Array.isArray(values)) return null;
    if (!ranges) return values[index as number] ?? null;
    return values.filter((_, at) => ranges.some(([from, to]) => at >= from && at <= to));
  };
  return { ...array, isArray: ranges !== undefined, read };
}

/** The value that a property's `Values` qualifier calls `name`. */
export function symbolValue(property: Property | undefined, name: string, position: number): CimValue {
  const names = property && qualifierValue(property, 'Values');
  if (!property || !Array.isArray(names)) {
    throw invalidQuery(position, `#${describeValue(name)} needs a property that has a Values qualifier`);
  }
  const index = names.findIndex((candidate) => sameName(String(candidate), name));
  if (index < 0) throw invalidQuery(position, `${property.name} has no value named ${describeValue(name)}`);
  const map = qualifierValue(property, 'ValueMap');
  const value = orNull(() => convertValue(Array.isArray(map) ? map[index] : index, { type: property.type }));
  if (value === null) throw invalidQuery(position, `${describeValue(name)} is not one value of ${property.name}`);
  return value;
}
