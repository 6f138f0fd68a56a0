import { findNamed } from './names.js';
import type { CimClass, CimValue, Flavor, Parameter, Property, Qualified } from './objects.js';

export const DEFAULT_FLAVOR: Flavor = { overridable: true, toSubclass: true, translatable: false };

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
