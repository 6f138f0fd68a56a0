import { isDeepStrictEqual } from 'node:util';
import { addExtension } from 'msgpackr';
import { decode, encode } from '../model/binary.js';
import { CimInstance } from '../model/objects.js';

class NegativeZero {}

// The type number is part of the format version, and stays clear of the model's own.
addExtension({ Class: NegativeZero, type: 32, write: () => null, read: () => -0 });

/** The model's encoding, but with the sign of a real zero kept. `decodeStored` reads it. */
export function encodeExactly(value: unknown): Buffer {
  return encode(hasNegativeZero(value) ? marked(value) : value);
}

/** No MessagePack value begins with this byte. */
const JSON_MARK = 0xc1;

/**
 * A stored value as marked JSON, if that is exact. A program that has just started parses JSON several times faster.
 * This form is for memory only, and no part of the format on disk.
 */
export function asJsonIfExact(bytes: Uint8Array): Uint8Array {
  const value = decode(bytes);
  const text = JSON.stringify(value, (_, part: unknown) => (typeof part === 'bigint' ? null : part));
  return isDeepStrictEqual(JSON.parse(text), value) ? Buffer.concat([Buffer.of(JSON_MARK), Buffer.from(text)]) : bytes;
}

export function decodeStored(bytes: Uint8Array): unknown {
  return bytes[0] === JSON_MARK ? JSON.parse((bytes as Buffer).toString('utf8', 1)) : decode(bytes);
}

function partsOf(value: unknown): readonly unknown[] | undefined {
  if (typeof value !== 'object' || value === null) return undefined;
  if (Array.isArray(value)) return value;
  if (value instanceof CimInstance) return value.values;
  return value.constructor === Object ? Object.values(value) : undefined;
}

function hasNegativeZero(value: unknown): boolean {
  return Object.is(value, -0) || (partsOf(value)?.some(hasNegativeZero) ?? false);
}

function marked(value: unknown): unknown {
  if (Object.is(value, -0)) return new NegativeZero();
  if (!partsOf(value)) return value;
  if (Array.isArray(value)) return value.map(marked);
  if (value instanceof CimInstance) {
    return new CimInstance(value.shape, value.values.map(marked) as CimInstance['values'], value.path);
  }
  return Object.fromEntries(Object.entries(value as object).map(([name, part]) => [name, marked(part)]));
}
