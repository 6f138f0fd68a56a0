import { CimDateTime } from '../model/datetime.js';
import { CimError } from '../model/errors.js';
import type { CimValue } from '../model/objects.js';
import { CimPath } from '../model/path.js';
import { INTEGER_RANGES } from '../model/types.js';
import { sameValue } from '../model/values.js';
import type { Comparator, Operator } from './tree.js';

/** `null` is the third truth value, unknown. */
export type Truth = boolean | null;

type Numeric = number | bigint;

export function isNumeric(value: unknown): value is Numeric {
  return typeof value === 'number' || typeof value === 'bigint';
}

/** An integer as a `number` where that is exact, and NULL where no 64-bit type holds it. */
export function fitInteger(value: bigint): Numeric | null {
  if (value < INTEGER_RANGES.sint64[0] || value > INTEGER_RANGES.uint64[1]) return null;
  return Number.isSafeInteger(Number(value)) ? Number(value) : value;
}

/** The result of a conversion, or NULL if the value does not convert. */
export function orNull<T>(convert: () => T): T | null {
  try {
    return convert();
  } catch (error) {
    if (error instanceof CimError) return null;
    throw error;
  }
}

/** AND where `decisive` is false, OR where it is true. */
export function combine<T>(decisive: boolean, items: readonly T[], test: (item: T) => CimValue): Truth {
  let result: Truth = !decisive;
  for (const item of items) {
    const truth = test(item);
    if (truth === decisive) return decisive;
    if (typeof truth !== 'boolean') result = null;
  }
  return result;
}

export function compare(operator: Comparator, left: CimValue, right: CimValue): Truth {
  if (left === null || right === null) return null;
  const a = typeof left === 'string' ? readAs(left, right) : left;
  const b = typeof right === 'string' ? readAs(right, left) : right;
  if ((isNumeric(a) && isNumeric(b)) || (typeof a === 'string' && typeof b === 'string')) return order(operator, a, b);
  if (a instanceof CimDateTime && b instanceof CimDateTime) {
    return a.isInterval === b.isInterval ? order(operator, a.microseconds, b.microseconds) : null;
  }
  if (a?.constructor.name !== b?.constructor.name || (operator !== '=' && operator !== '<>')) return null;
  const same = Array.isArray(a) && Array.isArray(b) ? sameElements(a, b) : sameValue(a, b);
  return same === (operator === '=');
}

function sameElements(a: readonly CimValue[], b: readonly CimValue[]): boolean {
  return a.length === b.length && a.every((x, index) => x === b[index] || compare('=', x, b[index] ?? null));
}

/** Text meets a datetime or a reference here where the type was not known before, as in an embedded object. */
function readAs(text: string, other: CimValue): CimValue {
  if (other instanceof CimDateTime) return orNull(() => new CimDateTime(text));
  return other instanceof CimPath ? orNull(() => CimPath.parse(text)) : text;
}

/** JavaScript orders a `number` and a `bigint` exactly. */
function order(operator: Comparator, a: Numeric | string, b: Numeric | string): boolean {
  if (operator === '<') return a < b;
  if (operator === '<=') return a <= b;
  if (operator === '>') return a > b;
  if (operator === '>=') return a >= b;
  return (a === b || (typeof a !== typeof b && a <= b && a >= b)) === (operator === '=');
}

/** NULL where there is no result: after an overflow or a division by zero. Integers divide to an integer. */
export function calculate(operator: Operator, a: CimValue, b: CimValue, real: boolean): CimValue {
  if (operator === '||') return typeof a === 'string' && typeof b === 'string' ? join(a, b) : null;
  if (a instanceof CimDateTime || b instanceof CimDateTime) return calculateTime(operator, a, b);
  if (!isNumeric(a) || !isNumeric(b) || (operator === '/' && Number(b) === 0)) return null;
  if (!real && Number.isInteger(Number(a)) && Number.isInteger(Number(b))) {
    const [x, y] = [BigInt(a), BigInt(b)];
    return fitInteger(operator === '+' ? x + y : operator === '-' ? x - y : operator === '*' ? x * y : x / y);
  }
  const [x, y] = [Number(a), Number(b)];
  return operator === '+' ? x + y : operator === '-' ? x - y : operator === '*' ? x * y : x / y;
}

const MAX_JOINED_LENGTH = 2 ** 24;

function join(a: string, b: string): string | null {
  return a.length + b.length > MAX_JOINED_LENGTH ? null : a + b;
}

function calculateTime(operator: Operator, a: CimValue, b: CimValue): CimValue {
  if (a instanceof CimDateTime && b instanceof CimDateTime) {
    const timestamps = operator === '+' ? +!a.isInterval + +!b.isInterval : +!a.isInterval - +!b.isInterval;
    if ((operator !== '+' && operator !== '-') || timestamps < 0 || timestamps > 1) return null;
    const micros = operator === '+' ? a.microseconds + b.microseconds : a.microseconds - b.microseconds;
    return timestamps === 1 ? timestampAt(micros) : intervalOf(micros);
  }
  const [time, factor] = operator === '*' && isNumeric(a) ? [b, a] : [a, b];
  if (!(time instanceof CimDateTime && time.isInterval) || (operator !== '*' && operator !== '/')) return null;
  const micros = calculate(operator, time.microseconds, factor, false);
  if (!isNumeric(micros) || !Number.isFinite(Number(micros))) return null;
  return intervalOf(typeof micros === 'bigint' ? micros : BigInt(Math.round(micros)));
}

/** Splits microseconds into whole seconds and the six digits that follow. */
function splitSeconds(micros: bigint): [number, string] {
  const fraction = ((micros % 1_000_000n) + 1_000_000n) % 1_000_000n;
  return [Number((micros - fraction) / 1_000_000n), String(fraction).padStart(6, '0')];
}

/** The timestamp that many microseconds after 1970 UTC, or NULL outside the years 0 to 9999. */
export function timestampAt(micros: bigint): CimDateTime | null {
  const [seconds, fraction] = splitSeconds(micros);
  return orNull(() => new CimDateTime(`${new CimDateTime(new Date(seconds * 1000)).text.slice(0, 15)}${fraction}+000`));
}

export function intervalOf(micros: bigint): CimDateTime | null {
  const [seconds, fraction] = splitSeconds(micros);
  return orNull(() => new CimDateTime(`${CimDateTime.interval({ seconds }).text.slice(0, 15)}${fraction}:000`));
}
