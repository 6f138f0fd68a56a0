import { CimDateTime } from '../model/datetime.js';
import type { CimValue } from '../model/objects.js';
import { CimInstance } from '../model/objects.js';
import { CimPath } from '../model/path.js';
import type { CimType } from '../model/types.js';
import { convertValue } from '../model/values.js';
import type { Kind } from './operand.js';
import { fitInteger, intervalOf, isNumeric, timestampAt } from './operators.js';

export interface QueryFunction {
  /** What its one operand may be; empty if it takes none. One that takes an instance defaults to the query's own. */
  readonly takes: readonly Kind[];
  readonly gives: Kind;
  /** May throw a `CimError` for a value that does not convert. */
  readonly apply: (value: CimValue) => CimValue | undefined;
}

/** CQL counts a timestamp's microseconds from the year 0. */
const MICROS_TO_1970 = 62_167_219_200_000_000n;

/** More than a 64-bit integer has in any base. */
const MAX_DIGITS = 80;

function ofString(gives: Kind, apply: (text: string) => CimValue): QueryFunction {
  return { takes: ['string'], gives, apply: (value) => (typeof value === 'string' ? apply(value) : null) };
}

/** Reads any form of number that a query may hold. A real loses its fraction on the way to an integer. */
function readNumber(text: string, type?: CimType): CimValue {
  const [, sign, binary, other] = /^\s*([+-]?)(?:([01]+)b|(0x[\da-f]+|\d+))\s*$/i.exec(text) ?? [];
  const digits = binary ? `0b${binary}` : other;
  const whole = digits && digits.length <= MAX_DIGITS ? BigInt(digits) * (sign === '-' ? -1n : 1n) : undefined;
  const number = whole ?? (convertValue(text, { type: 'real64' }) as number);
  if (type === 'real64') return Number(number);
  if (!type) return whole === undefined ? number : (fitInteger(whole) ?? Number(whole));
  return convertValue(whole ?? (Number.isFinite(number) ? BigInt(Math.trunc(number as number)) : text), { type });
}

function conversion(gives: Kind, type?: CimType): QueryFunction {
  return ofString(gives, (text) => readNumber(text, type));
}

function ofMicroseconds(apply: (micros: bigint) => CimValue): QueryFunction {
  const whole = (value: CimValue): value is number | bigint => isNumeric(value) && Number.isInteger(Number(value));
  return { takes: ['integer'], gives: 'datetime', apply: (value) => (whole(value) ? apply(BigInt(value)) : null) };
}

function ofObject(gives: Kind, apply: (object: CimInstance | CimPath) => CimValue | undefined): QueryFunction {
  return {
    takes: ['instance', 'reference', 'string'],
    gives,
    apply(value) {
      if (typeof value === 'string') return apply(convertValue(value, { type: 'reference' }) as CimPath);
      return value instanceof CimInstance || value instanceof CimPath ? apply(value) : null;
    },
  };
}

const pathOf = (object: CimInstance | CimPath): CimPath | undefined =>
  object instanceof CimPath ? object : object.path;

export const FUNCTIONS: Readonly<Record<string, QueryFunction>> = {
  UPPERCASE: ofString('string', (text) => text.toUpperCase()),
  LOWERCASE: ofString('string', (text) => text.toLowerCase()),
  STRINGTOUINT: conversion('integer', 'uint64'),
  STRINGTOSINT: conversion('integer', 'sint64'),
  STRINGTOREAL: conversion('real', 'real64'),
  STRINGTONUMERIC: conversion('unknown'),
  NUMERICTOSTRING: {
    takes: ['integer', 'real'],
    gives: 'string',
    apply: (value) => (isNumeric(value) ? String(value) : null),
  },
  DATETIME: ofString('datetime', (text) => convertValue(text, { type: 'datetime' })),
  CURRENTDATETIME: { takes: [], gives: 'datetime', apply: () => new CimDateTime(new Date()) },
  DATETIMETOMICROSECOND: {
    takes: ['datetime'],
    gives: 'integer',
    apply: (value) =>
      value instanceof CimDateTime ? fitInteger(value.microseconds + (value.isInterval ? 0n : MICROS_TO_1970)) : null,
  },
  MICROSECONDTOTIMESTAMP: ofMicroseconds((micros) => timestampAt(micros - MICROS_TO_1970)),
  MICROSECONDTOINTERVAL: ofMicroseconds(intervalOf),
  CLASSNAME: ofObject('string', (object) => object.className),
  NAMESPACENAME: ofObject('string', (object) => pathOf(object)?.namespace),
  HOSTPORT: ofObject('string', (object) => pathOf(object)?.host),
  MODELPATH: ofObject('string', (object) => {
    const path = pathOf(object);
    return path && String(new CimPath(path.className, path.keys, { keyTypes: path.keyTypes }));
  }),
  OBJECTPATH: ofObject('reference', pathOf),
  INSTANCETOREFERENCE: ofObject('reference', pathOf),
  CLASSPATH: ofObject('reference', (object) => new CimPath(object.className, undefined, pathOf(object))),
  REFERENCETOSTRING: ofObject('string', (object) => pathOf(object)?.toString()),
};
