import { qualifierValue } from '../model/class.js';
import type { Json } from '../model/json.js';
import { DEFAULT_NAMESPACE } from '../model/names.js';
import type { Property } from '../model/objects.js';
import type { Schemas } from '../model/schema.js';
import { kindOf } from './kinds.js';
import type { Row } from './snapshot.js';

/** A property's declaration in the shipped schema: in the instance's own class, or else in its standard one. */
export type Declarations = (className: string, row: Row, property: string) => Property | undefined;

export function declarationsIn(schemas: Schemas): Declarations {
  const schema = schemas.schema(DEFAULT_NAMESPACE);
  return (className, row, property) => {
    const shape = schema?.shape(className) ?? schema?.shape(kindOf(className, row)?.className ?? '');
    return shape?.property(property);
  };
}

export async function shippedDeclarations(): Promise<Declarations> {
  const { openShippedRepository } = await import('../repository/shipped.js');
  return declarationsIn(await openShippedRepository());
}

const NO_WORDS: ReadonlyMap<string, string> = new Map();
const WORDS = new WeakMap<Property, ReadonlyMap<string, string>>();

/** The words for a property's codes. Ranges such as `32768..65535` have none. */
export function valueWords(property: Property | undefined): ReadonlyMap<string, string> {
  if (!property) return NO_WORDS;
  const words = WORDS.get(property) ?? readWords(property);
  WORDS.set(property, words);
  return words;
}

function readWords(property: Property): Map<string, string> {
  const words = qualifierValue(property, 'Values');
  if (!Array.isArray(words)) return new Map();
  const codes = qualifierValue(property, 'ValueMap');
  const pairs = words.map(
    (word, index) => [String(Array.isArray(codes) ? codes[index] : index), String(word)] as const,
  );
  return new Map(pairs.filter(([code]) => !code.includes('..')));
}

export function unitsOf(property: Property | undefined): string | undefined {
  const units = property && qualifierValue(property, 'Units');
  return typeof units === 'string' ? units : undefined;
}

/** `2024-05-01 12:00:00` for a timestamp, without the time at midnight. Other text stays as it is. */
export function timeText(text: string): string {
  const [, year, month, day, hour, minute, second, offset] =
    /^(\d{4})(\d\d)(\d\d)(\d\d)(\d\d)(\d\d)\.[\d*]{6}([+-]\d{3})$/.exec(text) ?? [];
  if (!year) return text;
  const clock = `${hour}:${minute}:${second}`;
  const zone = Number(offset) === 0 ? 'UTC' : `UTC${offset?.[0]}${Math.abs(Number(offset)) / 60}`;
  return `${year}-${month}-${day}${clock === '00:00:00' ? '' : ` ${clock} ${zone}`}`;
}

/** A value for people: words for codes, readable dates, and commas between the elements of an array. */
export function valueText(value: Json | undefined, property?: Property): string {
  const words = valueWords(property);
  const scalar = (one: Json | undefined): string => {
    if (one === null || one === undefined) return '';
    if (typeof one === 'object') return JSON.stringify(one);
    return words.get(String(one)) ?? (property?.type === 'datetime' ? timeText(String(one)) : String(one));
  };
  return Array.isArray(value) ? value.map(scalar).join(', ') : scalar(value);
}

function scaled(amount: number | undefined, base: number, units: readonly string[]): string {
  if (amount === undefined) return '';
  let value = amount;
  let step = 0;
  for (; value >= base && step < units.length - 1; step++) value /= base;
  return `${Number(value.toFixed(value < 10 ? 2 : value < 100 ? 1 : 0))} ${units[step]}`;
}

/** Memory is sold in powers of two, and disks and links in powers of ten. */
export const memorySize = (bytes?: number) => scaled(bytes, 1024, ['B', 'KiB', 'MiB', 'GiB', 'TiB', 'PiB']);
export const diskSize = (bytes?: number) => scaled(bytes, 1000, ['B', 'kB', 'MB', 'GB', 'TB', 'PB']);
export const linkSpeed = (bits?: number) => scaled(bits, 1000, ['bit/s', 'kbit/s', 'Mbit/s', 'Gbit/s', 'Tbit/s']);
export const clockSpeed = (megahertz?: number) => scaled(megahertz, 1000, ['MHz', 'GHz']);

/** A number and its noun, as in "1 fault" or "2 faults". */
export const counted = (count: number, noun: string, plural = `${noun}s`) => `${count} ${count === 1 ? noun : plural}`;

/** `2024-05-01 12:00:00 UTC` for a time in ISO 8601. */
export const momentText = (time: string) => `${new Date(time).toISOString().slice(0, 19).replace('T', ' ')} UTC`;

/** The order in which `cpu2` comes before `cpu10`. */
export function naturalOrder(a: string, b: string): number {
  const key = (text: string) => text.replace(/\d+/g, (digits) => digits.padStart(12, '0'));
  const [first, second] = [key(a), key(b)];
  return first < second ? -1 : Number(first > second);
}
