import fc from 'fast-check';
import { CimDateTime } from '#framework/model/datetime.js';
import { CimInstance, Shape } from '#framework/model/objects.js';
import { CimPath } from '#framework/model/path.js';
import { INTEGER_RANGES } from '#framework/model/types.js';
import { cleanText } from '#framework/model/values.js';

/** Asserts `predicate` for values from `arbitrary`. The seed is fixed, so a failure repeats. */
export function forAll(arbitrary, predicate, numRuns = 300) {
  return fc.assert(fc.property(arbitrary, predicate), { seed: 5989, numRuns });
}

const folded = (name) => name.toLowerCase();
const pad = (number, width) => String(number).padStart(width, '0');
const upTo = (max) => fc.integer({ min: 0, max });

export const identifier = fc.oneof(
  { weight: 9, arbitrary: fc.stringMatching(/^[A-Z][a-zA-Z]{0,6}_[a-zA-Z0-9]{0,4}$/) },
  { weight: 1, arbitrary: fc.constantFrom('Größe', '名前', 'constructor', 'toString', '__proto__') },
);

export const namespace = fc
  .array(fc.stringMatching(/^[a-z][a-zA-Z0-9_]{0,6}$/), { minLength: 1, maxLength: 3 })
  .map((parts) => parts.join('/'));

const awkward = fc.constantFrom(
  ...'"\'\\<>&,=.:/ \t\r\n',
  ']]>',
  '&amp;',
  '\\n',
  '/*',
  '\u0085',
  '\u2028',
  '\ufeff',
  '😀',
);

/** Any text that a CIM string may hold, rich in the characters that formats must escape. */
export const text = fc
  .string({
    unit: fc.oneof(awkward, fc.string({ minLength: 1, maxLength: 3 }), fc.string({ unit: 'binary', maxLength: 1 })),
  })
  .map(cleanText);

const timestamp = fc
  .tuple(
    fc.date({ min: new Date('0000-01-01T00:00:00Z'), max: new Date('9999-12-31T23:59:59Z'), noInvalidDate: true }),
    upTo(999_999),
    fc.integer({ min: -999, max: 999 }),
  )
  .map(([date, micros, offset]) => {
    const zone = `${offset < 0 ? '-' : '+'}${pad(Math.abs(offset), 3)}`;
    return `${new CimDateTime(date).text.slice(0, 15)}${pad(micros, 6)}${zone}`;
  });

const interval = fc
  .tuple(upTo(99_999_999), upTo(23), upTo(59), upTo(59), upTo(999_999))
  .map(([days, h, m, s, micros]) => `${pad(days, 8)}${pad(h, 2)}${pad(m, 2)}${pad(s, 2)}.${pad(micros, 6)}:000`);

/** Timestamps and intervals, some with asterisks. */
export const dateTime = fc
  .tuple(fc.oneof(timestamp, interval), fc.constantFrom(21, 21, 21, 18, 15, 12, 8))
  .map(
    ([full, from]) => new CimDateTime(full.slice(0, from) + full.slice(from, 21).replace(/\d/g, '*') + full.slice(21)),
  );

const integer = ([min, max]) =>
  typeof max === 'bigint' ? fc.bigInt({ min: BigInt(min), max }) : fc.integer({ min, max });

const SIMPLE = {
  ...Object.fromEntries(Object.entries(INTEGER_RANGES).map(([type, range]) => [type, integer(range)])),
  real32: fc.float(),
  real64: fc.double(),
  boolean: fc.boolean(),
  string: text,
  char16: fc
    .oneof(
      awkward,
      upTo(0xffff).map((code) => String.fromCharCode(code)),
    )
    .map((char) => cleanText(char[0])),
  datetime: dateTime,
};

/** Every type but `reference`. */
export const SIMPLE_TYPES = Object.keys(SIMPLE);

/** A value of a simple type that is not NULL. Reals include NaN, the infinities and -0. */
export const scalarOf = (type) => SIMPLE[type];

const typed = (spec, values) => values.map((value) => ({ spec, value }));

/** `{ spec, value }`: single values and arrays, with NULLs among them. */
function withArrays(spec, scalar) {
  const element = fc.option(scalar);
  return fc.oneof(
    typed(spec, element),
    typed({ ...spec, isArray: true }, fc.option(fc.array(element, { maxLength: 4 }))),
  );
}

const named = (arbitrary, limits) =>
  fc.uniqueArray(fc.tuple(identifier, arbitrary), { selector: ([name]) => folded(name), ...limits });

function pathOfDepth(depth) {
  // Reals make poor keys, and DSP0004 advises against them.
  const keys = SIMPLE_TYPES.filter((type) => !type.startsWith('real')).map((type) => typed({ type }, SIMPLE[type]));
  if (depth > 0) keys.push({ weight: 3, arbitrary: typed({ type: 'reference' }, pathOfDepth(depth - 1)) });
  const host = fc.constantFrom('localhost', 'cim.example:5989', '[::1]:5988');
  const location = fc.oneof(fc.constant({}), fc.record({ namespace }), fc.record({ namespace, host }));
  return fc
    .tuple(identifier, named(fc.oneof(...keys), { minLength: 1, maxLength: 3 }), location)
    .map(([className, pairs, place]) => {
      const column = (pick) => Object.fromEntries(pairs.map(([name, key]) => [name, pick(key)]));
      const keyTypes = column(({ spec }) => spec.type);
      return new CimPath(
        className,
        column(({ value }) => value),
        { ...place, keyTypes },
      );
    });
}

/** An instance path whose keys are simple values. */
export const flatPath = pathOfDepth(0);

/** An instance path that may have references among its keys. */
export const path = pathOfDepth(2);

/** `{ spec, value }` of a simple type. */
export const simpleValue = fc.oneof(...SIMPLE_TYPES.map((type) => withArrays({ type }, SIMPLE[type])));

function valueOfDepth(depth) {
  const kinds = [{ weight: 8, arbitrary: simpleValue }, typed({ type: 'reference' }, fc.option(path))];
  if (depth > 0) kinds.push(withArrays({ type: 'string', embedded: 'instance' }, instanceOf(valueOfDepth(depth - 1))));
  return fc.oneof(...kinds);
}

/** An instance without a path, whose properties come from an arbitrary of `{ spec, value }`. */
export function instanceOf(values) {
  return fc.tuple(identifier, named(values, { maxLength: 6 })).map(([className, pairs]) => {
    const properties = pairs.map(([name, { spec }]) => ({ name, ...spec, qualifiers: [] }));
    return new CimInstance(
      new Shape(className, properties),
      pairs.map(([, { value }]) => value),
    );
  });
}

/** `{ spec, value }` of any type, references and embedded instances included. */
export const typedValue = valueOfDepth(2);

export const instance = instanceOf(typedValue);
