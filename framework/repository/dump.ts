import { createHash } from 'node:crypto';
import { closeSync, fstatSync, openSync, readSync } from 'node:fs';

// A database file holds the processor's byte order and page size. A dump holds only the keys and values: after its
// first line, each as two big-endian lengths and its bytes, and at the end the SHA-256 of all that went before.

export type Pair = { readonly key: Buffer; readonly value: Uint8Array };

const FIRST_LINE = Buffer.from('cimbal dump 1\n');
const LENGTHS_BYTES = 8;
const DIGEST_BYTES = 32;
const PIECE_BYTES = 1 << 18;

export function dumpSize(pairs: Iterable<Pair>): number {
  let size = FIRST_LINE.length + DIGEST_BYTES;
  for (const { key, value } of pairs) size += LENGTHS_BYTES + key.length + value.length;
  return size;
}

export function* dumpOf(pairs: Iterable<Pair>): Generator<Buffer> {
  const hash = createHash('sha256');
  let parts: Uint8Array[] = [FIRST_LINE];
  let size = 0;
  const piece = () => {
    const bytes = Buffer.concat(parts);
    hash.update(bytes);
    parts = [];
    size = 0;
    return bytes;
  };
  for (const { key, value } of pairs) {
    const lengths = Buffer.alloc(LENGTHS_BYTES);
    lengths.writeUInt32BE(key.length, 0);
    lengths.writeUInt32BE(value.length, 4);
    parts.push(lengths, key, value);
    size += key.length + value.length;
    if (size >= PIECE_BYTES) yield piece();
  }
  yield Buffer.concat([piece(), hash.digest()]);
}

/** Throws after the last pair if the file is damaged, so nothing may be kept before that. */
export function* readDump(file: string): Generator<Pair> {
  const descriptor = openSync(file, 'r');
  const damaged = () => new Error(`${file} is damaged or cut short`);
  const hash = createHash('sha256');
  let left = fstatSync(descriptor).size;
  const read = (length: number): Buffer => {
    if (length > left) throw damaged();
    const bytes = Buffer.alloc(length);
    if (readSync(descriptor, bytes) < length) throw damaged();
    left -= length;
    return bytes;
  };
  const readHashed = (length: number): Buffer => {
    const bytes = read(length);
    hash.update(bytes);
    return bytes;
  };
  try {
    if (!readHashed(FIRST_LINE.length).equals(FIRST_LINE)) throw damaged();
    while (left > DIGEST_BYTES) {
      const lengths = readHashed(LENGTHS_BYTES);
      yield { key: readHashed(lengths.readUInt32BE(0)), value: readHashed(lengths.readUInt32BE(4)) };
    }
    if (!read(DIGEST_BYTES).equals(hash.digest())) throw damaged();
  } finally {
    closeSync(descriptor);
  }
}
