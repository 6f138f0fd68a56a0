import { CimDateTime } from '../model/datetime.js';
import { CimInstance } from '../model/instance.js';
import { CimPath } from '../model/path.js';
import type { CimType, CimValue } from '../model/types.js';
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

function ofString(gives: Kind, apply: (text: string) => CimValue): QueryFunction {
  return { takes: ['string'], gives, apply: (value) => (typeof value === 'string' ? apply(value) : null) };
}

function conversion(gives: Kind, type: CimType): QueryFunction {
  return ofString(gives, (text) => convertValue(text, { type }));
}

function ofMicroseconds(apply: (micros: bigint) => CimValue): QueryFunction {
  const whole = (value: CimValue): value is number | bigint => isNumeric(value) && Number.isInteger(Number(value));
  return { takes: ['integer'], gives: 'datetime', apply: (value) => (whole(value) ? apply(BigInt(value)) : null) };
}

function ofObject(gives: Kind, apply: (object: CimInstance | CimPath) => CimValue | undefined): QueryFunction {
  return {
    takes: ['instance', 'reference'],
    gives,
    apply: (value) => (value instanceof CimInstance || value instanceof CimPath ? apply(value) : null),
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
  NUMERICTOSTRING: {
    takes: ['integer', 'real'],
    gives: 'string',
    apply: (value) => (isNumeric(value) ? String(value) : null),
  },
  DATETIME: conversion('datetime', 'datetime'),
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
  OBJECTPATH: ofObject('reference', pathOf),
  CLASSPATH: ofObject(
    'reference',
    (object) => new CimPath(object.className, undefined, { namespace: pathOf(object)?.namespace }),
  ),
  REFERENCETOSTRING: {
    takes: ['reference'],
    gives: 'string',
    apply: (value) => (value instanceof CimPath ? String(value) : null),
  },
};
