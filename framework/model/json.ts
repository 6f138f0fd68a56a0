import type { CimValue } from './objects.js';
import { CimInstance, isClass } from './objects.js';
import { scalarText } from './values.js';

export type Json = string | number | boolean | null | Json[] | { [name: string]: Json };

/**
 * A value as JSON can hold it. A 64-bit integer is a number where that is exact and a string where it is not.
 * Datetimes, references and the reals NaN, INF and -INF are text. An instance is an object of its properties,
 * and an embedded class is its name.
 */
export function toJson(value: CimValue): Json {
  if (value === null || typeof value === 'string' || typeof value === 'boolean') return value;
  if (typeof value === 'number') return Number.isFinite(value) ? value : scalarText(value, 'real64');
  if (typeof value === 'bigint') return Number.isSafeInteger(Number(value)) ? Number(value) : String(value);
  if (Array.isArray(value)) return value.map(toJson);
  if (value instanceof CimInstance) {
    const { shape, values } = value;
    return Object.fromEntries(shape.properties.map(({ name }, index) => [name, toJson(values[index] ?? null)]));
  }
  return isClass(value) ? value.name : String(value);
}
