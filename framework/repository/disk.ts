import { chmodSync, existsSync, mkdirSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { RootDatabase } from 'lmdb';
import { messageOf } from '../model/errors.js';
import type { Backend, Entry, Write } from './tables.js';

export const FORMAT_VERSION = 1;

/** The version lies beside the database, so that a newer one can be refused without opening it. */
const FORMAT_FILE = 'format';
const DATA_FILE = 'data.mdb';

function checkFormat(directory: string): void {
  const file = join(directory, FORMAT_FILE);
  if (!existsSync(file)) {
    if (existsSync(join(directory, DATA_FILE))) throw new Error(`its file "${FORMAT_FILE}" is missing`);
    writeFileSync(`${file}.new`, `${FORMAT_VERSION}\n`, { mode: 0o600, flush: true });
    renameSync(`${file}.new`, file);
  }
  const text = readFileSync(file, 'utf8').trim();
  if (!/^[1-9]\d{0,8}$/.test(text)) throw new Error(`its file "${FORMAT_FILE}" does not hold a version number`);
  if (Number(text) > FORMAT_VERSION) {
    throw new Error(
      `it has format version ${text}, and this release reads up to ${FORMAT_VERSION}; ` +
        'run the newer release that wrote it, or use another home',
    );
  }
}

const bytesOf = (table: string, key: string): Buffer => Buffer.from(`${table}\0${key}`, 'latin1');

class DiskBackend implements Backend {
  readonly #database: RootDatabase<Uint8Array, Buffer>;

  constructor(database: RootDatabase<Uint8Array, Buffer>) {
    this.#database = database;
  }

  get(table: string, key: string): Uint8Array | undefined {
    return this.#database.getBinary(bytesOf(table, key));
  }

  *scan(table: string, after?: string): Generator<Entry> {
    const start = bytesOf(table, after === undefined ? '' : `${after}\0`);
    for (const { key, value } of this.#database.getRange({ start, end: bytesOf(table, '\xff') })) {
      yield [key.toString('latin1', table.length + 1), value];
    }
  }

  async commit(writes: readonly Write[]): Promise<void> {
    const database = this.#database;
    await database.batch(() => {
      for (const [table, key, value] of writes) {
        if (value) database.put(bytesOf(table, key), value);
        else database.remove(bytesOf(table, key));
      }
    });
  }

  close(): Promise<void> {
    return this.#database.close();
  }
}

/** Tables in an lmdb database that only its owner can reach. */
export async function openDisk(directory: string): Promise<Backend> {
  try {
    mkdirSync(directory, { recursive: true, mode: 0o700 });
    checkFormat(directory);
    chmodSync(directory, 0o700);
    const { open } = await import('lmdb');
    // Without overlapping syncs, a commit resolves only once it is flushed.
    const options = { noSubdir: false, overlappingSync: false, encoding: 'binary', keyEncoding: 'binary' } as const;
    return new DiskBackend(open<Uint8Array, Buffer>({ path: directory, ...options }));
  } catch (error) {
    throw new Error(`cannot open the repository ${directory}: ${messageOf(error)}`, { cause: error });
  }
}
