import { inspect } from 'node:util';
import { CimDateTime } from './datetime.js';
import { CimError, messageOf } from './errors.js';
import { sameName } from './names.js';
import { CimInstance, type CimScalar, type CimValue, isClass } from './objects.js';
import { CimPath } from './path.js';
import { type CimType, INTEGER_RANGES, type IntegerType, isIntegerType, type TypeSpec, typeName } from './types.js';

// biome-ignore lint/suspicious/noControlCharactersInRegex: these are the characters that XML 1.0 cannot carry
const NOT_XML = /[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]|\p{Surrogate}/u;
/** Nearly all text. Matching it whole is three times as fast as searching it for the others. */
const USUAL_TEXT = /^[ -\ud7ff]*$/;
const NOT_XML_ALL = new RegExp(NOT_XML, 'gu');
const REAL = /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?$/i;
const SPECIAL_REALS = new Map([
  ['nan', Number.NaN],
  ['inf', Infinity],
  ['+inf', Infinity],
  ['-inf', -Infinity],
]);

/** Replaces the characters that no CIM string may hold with U+FFFD. */
export function cleanText(text: string): string {
  return text.replace(NOT_XML_ALL, '\ufffd');
}

/** A short, printable form of any value, for messages. */
export function describeValue(value: unknown): string {
  if (typeof value === 'string') return cleanText(JSON.stringify(value.length > 80 ? `${value.slice(0, 80)}…` : value));
  if (value instanceof CimPath) return cleanText(startOfPath(value));
  if (typeof value === 'bigint' || value instanceof CimDateTime) {
    return cleanText(String(value).slice(0, 300));
  }
  if (value instanceof CimInstance) return `an instance of ${value.className}`;
  return cleanText(inspect(value, { depth: 1, maxArrayLength: 5, maxStringLength: 40, breakLength: Infinity }));
}

/** Each level of references doubles the backslashes in a path's text, so each is cut before the next quotes it. */
function startOfPath(path: CimPath): string {
  const keys = Object.entries(path.keys ?? {}).map(([name, key]) => [
    name,
    key instanceof CimPath ? startOfPath(key) : typeof key === 'string' ? key.slice(0, 300) : key,
  ]);
  return String(path.keys ? new CimPath(path.className, Object.fromEntries(keys), path) : path).slice(0, 300);
}

function mismatch(value: unknown, spec: TypeSpec, reason = ''): CimError {
  const message = `${describeValue(value)} does not fit ${typeName(spec)}`;
  return new CimError('TYPE_MISMATCH', reason ? `${message}: ${reason}` : message);
}

/** Holds a JavaScript value against a type and returns its model form. Text is never read as another type. */
export function checkValue(value: unknown, spec: TypeSpec): CimValue {
  return eachScalar(value, spec, checkScalar);
}

/** Like `checkValue`, but for what clients and people send: text is read as the declared type. */
export function convertValue(value: unknown, spec: TypeSpec): CimValue {
  return eachScalar(value, spec, convertScalar);
}

function eachScalar(value: unknown, spec: TypeSpec, check: (value: unknown, spec: TypeSpec) => CimScalar): CimValue {
  if (value === null || value === undefined) return null;
  if (!spec.isArray) return check(value, spec);
  if (!Array.isArray(value) && !(value instanceof Uint8Array)) throw mismatch(value, spec, 'it is not an array');
  if (spec.arraySize !== undefined && value.length > spec.arraySize) throw mismatch(value, spec, 'it is too long');
  return Array.from(value, (element: unknown) =>
    element === null || element === undefined ? null : check(element, spec),
  );
}

function checkScalar(value: unknown, spec: TypeSpec): CimScalar {
  switch (spec.type) {
    case 'string':
      if (!spec.embedded) return checkText(value, spec);
      if (value instanceof CimInstance || (spec.embedded === 'object' && isClass(value))) return value;
      break;
    case 'char16':
      if (typeof value === 'string' && value.length === 1) return checkText(value, spec);
      break;
    case 'boolean':
      if (typeof value === 'boolean') return value;
      break;
    case 'real32':
    case 'real64':
      if (typeof value === 'number' || typeof value === 'bigint') return checkReal(Number(value), spec);
      break;
    case 'datetime':
      if (value instanceof CimDateTime) return value;
      if (value instanceof Date) return explained(value, spec, () => new CimDateTime(value));
      break;
    case 'reference':
      if (value instanceof CimPath) return value;
      break;
    default:
      return checkInteger(value, spec.type, spec);
  }
  throw mismatch(value, spec);
}

function explained<T>(value: unknown, spec: TypeSpec, make: () => T): T {
  try {
    return make();
  } catch (error) {
    throw mismatch(value, spec, messageOf(error));
  }
}

function checkText(value: unknown, spec: TypeSpec): string {
  if (typeof value !== 'string') throw mismatch(value, spec);
  const bad = !USUAL_TEXT.test(value) && NOT_XML.exec(value);
  if (!bad) return value;
  const code = value.charCodeAt(bad.index).toString(16).toUpperCase().padStart(4, '0');
  throw mismatch(value, spec, `XML cannot carry the character U+${code} at position ${bad.index}`);
}

function checkReal(value: number, spec: TypeSpec): number {
  if (spec.type === 'real32' && Number.isFinite(value) && !Number.isFinite(Math.fround(value))) {
    throw mismatch(value, spec, 'it is out of range');
  }
  return value;
}

function checkInteger(value: unknown, type: IntegerType, spec: TypeSpec): number | bigint {
  // Comparing a number with a bigint is slow, and counters are common.
  if (type === 'uint64' && Number.isSafeInteger(value) && (value as number) >= 0) return BigInt(value as number);
  if (typeof value !== 'bigint' && !(typeof value === 'number' && Number.isInteger(value))) throw mismatch(value, spec);
  const [min, max] = INTEGER_RANGES[type];
  if (value < min || value > max) throw mismatch(value, spec, `the range is ${min} to ${max}`);
  // Adding zero turns -0 into 0.
  if (typeof max === 'number') return Number(value) + 0;
  if (typeof value === 'bigint') return value;
  if (!Number.isSafeInteger(value)) throw mismatch(value, spec, 'a number this large is not exact; use a bigint');
  return BigInt(value);
}

function convertScalar(value: unknown, spec: TypeSpec): CimScalar {
  if (typeof value !== 'string' || spec.type === 'string' || spec.type === 'char16') return checkScalar(value, spec);
  const text = value.trim();
  const lower = text.toLowerCase();
  if (isIntegerType(spec.type)) {
    const [, sign, digits] = /^([+-]?)(\d{1,64}|0x[\da-f]{1,64})$/.exec(lower) ?? [];
    if (digits) return checkInteger(sign === '-' ? -BigInt(digits) : BigInt(digits), spec.type, spec);
  } else if (spec.type === 'boolean') {
    if (lower === 'true' || lower === 'false') return lower === 'true';
  } else if (spec.type === 'datetime') {
    return explained(value, spec, () => new CimDateTime(text));
  } else if (spec.type === 'reference') {
    return explained(value, spec, () => CimPath.parse(text));
  } else if (REAL.test(text)) {
    if (Number.isFinite(Number(text))) return checkReal(Number(text), spec);
  } else if (SPECIAL_REALS.has(lower)) {
    return SPECIAL_REALS.get(lower) as number;
  }
  throw mismatch(value, spec);
}

/** The text of a simple value, as CIM-XML and MOF write it and `convertValue` reads it. */
export function scalarText(value: string | number | bigint | boolean | CimDateTime | CimPath, type: CimType): string {
  if (typeof value === 'boolean') return value ? 'TRUE' : 'FALSE';
  if (typeof value !== 'number' || (type !== 'real32' && type !== 'real64')) return String(value);
  if (Number.isNaN(value)) return 'NaN';
  if (!Number.isFinite(value)) return value > 0 ? 'INF' : '-INF';
  // DSP0004 wants a decimal point in every real.
  return Object.is(value, -0) ? '-0.0' : String(value).replace(/^(-?\d+)(?=e|$)/, '$1.0');
}

/** Whether two values are equal. NULL equals NULL here, unlike in a query. */
export function sameValue(a: CimValue | undefined, b: CimValue | undefined): boolean {
  if (a === b || Object.is(a, b)) return true;
  if (Array.isArray(a)) return Array.isArray(b) && a.length === b.length && a.every((x, i) => sameValue(x, b[i]));
  if (typeof a === 'number' && typeof b === 'bigint') return Number.isInteger(a) && BigInt(a) === b;
  if (typeof a === 'bigint' && typeof b === 'number') return sameValue(b, a);
  if (a instanceof CimPath) return b instanceof CimPath && a.equals(b);
  if (a instanceof CimDateTime) {
    return b instanceof CimDateTime && a.isInterval === b.isInterval && a.microseconds === b.microseconds;
  }
  if (a instanceof CimInstance) {
    if (!(b instanceof CimInstance) || !sameName(a.className, b.className)) return false;
    const properties = a.shape === b.shape ? a.shape.properties : [...a.shape.properties, ...b.shape.properties];
    return properties.every(({ name }) => sameValue(a.get(name) ?? null, b.get(name) ?? null));
  }
  return isClass(a) && isClass(b) && sameName(a.name, b.name);
}
