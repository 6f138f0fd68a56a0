import { createHash } from 'node:crypto';
import { fold } from '../model/names.js';

// The repository is tables of ordered keys. Table names and keys are strings of bytes, one to a character, so that
// JavaScript and the disk sort them alike. This layout is part of the format version.

export type Entry = readonly [key: string, value: Uint8Array];

export interface TableReader {
  get(table: string, key: string): Uint8Array | undefined;
  /** The entries in key order, from the one that follows `after`. Finish or leave it before any write or `await`. */
  scan(table: string, after?: string): Iterable<Entry>;
}

/** No value deletes the key. */
export type Write = readonly [table: string, key: string, value: Uint8Array | undefined];

export interface Backend extends TableReader {
  /** Keeps all of the writes or none, and resolves once they would survive a power cut. */
  commit(writes: readonly Write[]): Promise<void>;
  close(): Promise<void>;
}

const MAX_KEY_BYTES = 400;
const PLAIN = /^[ -~]*$/;
const PAGE_ENTRIES = 256;
const PAGE_BYTES = 1 << 20;

/** Any text as a key. One that is too long, or has no exact UTF-8 form, ends in its hash. No key holds a zero byte. */
export function keyOf(text: string): string {
  if (text.length <= MAX_KEY_BYTES && PLAIN.test(text)) return `=${text}`;
  const bytes = Buffer.from(text.slice(0, MAX_KEY_BYTES + 1)).toString('latin1');
  const start = bytes.slice(0, MAX_KEY_BYTES).replaceAll('\0', '\x01');
  if (start === bytes && text.isWellFormed()) return `=${bytes}`;
  return `=${start}\xff${createHash('sha256').update(text, 'utf16le').digest('base64')}`;
}

export const nameKey = (name: string): string => keyOf(fold(name));

/** Each namespace's name. */
export const NAMESPACES = 'n';
export const qualifierTable = (namespace: string): string => `q${nameKey(namespace)}`;
/** What the class tree needs of each class, so that the classes themselves can stay on disk until they are used. */
export const headingTable = (namespace: string): string => `h${nameKey(namespace)}`;
export const classTable = (namespace: string): string => `c${nameKey(namespace)}`;
export const recordTable = (section: string): string => `r${keyOf(section)}`;
export const instanceTable = (namespace: string, className: string): string =>
  `i${nameKey(namespace)}:${nameKey(className)}`;

/** A whole table, with no cursor left open between pages. The reader may wait and write as it goes. */
export function* pages(reader: () => TableReader, table: string): Generator<Entry[]> {
  for (let after: string | undefined, full = true; full; ) {
    const page: Entry[] = [];
    let bytes = 0;
    full = false;
    for (const entry of reader().scan(table, after)) {
      page.push(entry);
      after = entry[0];
      bytes += entry[1].length;
      full = page.length === PAGE_ENTRIES || bytes >= PAGE_BYTES;
      if (full) break;
    }
    yield page;
  }
}

export function isEmpty(reader: TableReader, table: string): boolean {
  const [first] = reader.scan(table);
  return first === undefined;
}
