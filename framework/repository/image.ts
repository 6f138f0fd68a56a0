import type { Entry, TableReader, Write } from './tables.js';

// An image is the length of its index (32-bit big-endian), the index as JSON, and then the values one after another.

const HEADER_BYTES = 4;

/** For each table, where each value starts and ends, in key order. */
type Places = [key: string, start: number, end: number][];
type Index = { fingerprint: string; length: number; tables: [table: string, places: Places][] };

export function encodeImage(fingerprint: string, writes: readonly Write[]): Buffer {
  const tables = new Map<string, Places>();
  const values: Uint8Array[] = [];
  let length = 0;
  for (const [table, key, value] of writes.toSorted(([, a], [, b]) => (a < b ? -1 : 1))) {
    if (!value) continue;
    if (!tables.has(table)) tables.set(table, []);
    tables.get(table)?.push([key, length, length + value.length]);
    values.push(value);
    length += value.length;
  }
  const index = Buffer.from(JSON.stringify({ fingerprint, length, tables: [...tables] } satisfies Index));
  const header = Buffer.alloc(HEADER_BYTES);
  header.writeUInt32BE(index.length);
  return Buffer.concat([header, index, ...values]);
}

/** A repository's tables in one buffer, which is read in place. */
export class Image implements TableReader {
  /** That of the MOF files that it was compiled from. */
  readonly fingerprint: string;
  readonly #tables: ReadonlyMap<string, Places>;
  readonly #values: Buffer;

  /** Throws if the bytes are no whole image. */
  constructor(bytes: Buffer) {
    const start = HEADER_BYTES + bytes.readUInt32BE(0);
    const { fingerprint, length, tables } = JSON.parse(bytes.toString('utf8', HEADER_BYTES, start)) as Index;
    if (start + length !== bytes.length) throw new Error('the image is cut short');
    this.fingerprint = fingerprint;
    this.#tables = new Map(tables);
    this.#values = bytes.subarray(start);
  }

  get(table: string, key: string): Uint8Array | undefined {
    const place = this.#tables.get(table)?.find((each) => each[0] === key);
    return place && this.#values.subarray(place[1], place[2]);
  }

  *scan(table: string, after = ''): Generator<Entry> {
    for (const [key, start, end] of this.#tables.get(table) ?? []) {
      if (key > after) yield [key, this.#values.subarray(start, end)];
    }
  }

  writes(): Write[] {
    return [...this.#tables.keys()].flatMap((table) =>
      Array.from(this.scan(table), (entry): Write => [table, ...entry]),
    );
  }
}
