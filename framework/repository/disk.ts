import { chmodSync, existsSync, mkdirSync, readFileSync, renameSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { RootDatabase } from 'lmdb';
import { flush } from '../config/files.js';
import { messageOf } from '../model/errors.js';
import { type Pair, readDump } from './dump.js';
import type { Backend, Entry, Write } from './tables.js';

/** What a database holds, and the newest layout of that which this release reads. */
export interface Format {
  readonly name: string;
  readonly version: number;
}

const REPOSITORY: Format = { name: 'repository', version: 1 };

/** The version lies beside the database, so that a newer one can be refused without opening it. */
export const FORMAT_FILE = 'format';
const DATA_FILE = 'data.mdb';
/** What an archive holds in place of the database. */
export const DUMP_FILE = 'data.dump';
const DAMAGED = `its file "${DATA_FILE}" is damaged; restore a backup, or move the directory away to start afresh`;

const OPTIONS = {
  noSubdir: false,
  encoding: 'binary',
  keyEncoding: 'binary',
  // Without it, a commit resolves only once it is flushed.
  overlappingSync: false,
  // With it, a failed commit also rejects a promise of lmdb's own that nobody can catch.
  eventTurnBatching: false,
} as const;

function checkFormat(directory: string, format: Format): void {
  const file = join(directory, FORMAT_FILE);
  if (!existsSync(file)) {
    if (existsSync(join(directory, DATA_FILE))) throw new Error(`its file "${FORMAT_FILE}" is missing`);
    writeFileSync(`${file}.new`, `${format.version}\n`, { mode: 0o600, flush: true });
    renameSync(`${file}.new`, file);
  }
  checkVersion(file, format);
}

function checkVersion(file: string, format: Format): void {
  const text = readFileSync(file, 'utf8').trim();
  if (!/^[1-9]\d{0,8}$/.test(text)) throw new Error(`its file "${FORMAT_FILE}" does not hold a version number`);
  if (Number(text) > format.version) {
    throw new Error(
      `it has format version ${text}, and this release reads up to ${format.version}; ` +
        'run the newer release that wrote it, or use another home',
    );
  }
}

/** Changes nothing, so it may come before anything else is done to a home. */
export function refuseNewerRepository(directory: string): void {
  try {
    if (existsSync(join(directory, FORMAT_FILE))) checkVersion(join(directory, FORMAT_FILE), REPOSITORY);
  } catch (error) {
    throw cannotOpen(directory, error);
  }
}

function cannotOpen(directory: string, error: unknown, { name } = REPOSITORY): Error {
  const cause = /^MDB_(?:INVALID|CORRUPTED)/.test(messageOf(error)) ? DAMAGED : messageOf(error);
  return new Error(`cannot open the ${name} ${directory}: ${cause}`, { cause: error });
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
    try {
      await database.batch(() => {
        for (const [table, key, value] of writes) {
          if (value) database.put(bytesOf(table, key), value);
          else database.remove(bytesOf(table, key));
        }
      });
    } catch (error) {
      // lmdb gives the cause as a promise, which would end the process if nobody awaited it.
      await (error as { commitError?: Promise<never> }).commitError;
      throw error;
    }
  }

  close(): Promise<void> {
    return this.#database.close();
  }
}

/** The file is mapped into memory, so reading a page that has been cut off would end the process without a word. */
function bytesInUse(database: RootDatabase<Uint8Array, Buffer>): number {
  type Stats = Record<'pageSize' | 'treeBranchPageCount' | 'treeLeafPageCount' | 'overflowPages', number>;
  const { pageSize, treeBranchPageCount, treeLeafPageCount, overflowPages } = database.getStats() as Stats;
  return (treeBranchPageCount + treeLeafPageCount + overflowPages + 2) * pageSize;
}

async function openDatabase(directory: string, readOnly: boolean): Promise<RootDatabase<Uint8Array, Buffer>> {
  const { open } = await import('lmdb');
  const database = open<Uint8Array, Buffer>({ path: directory, readOnly, ...OPTIONS });
  // Read in this order, because a server may be making the file longer.
  const needed = bytesInUse(database);
  if (statSync(join(directory, DATA_FILE)).size >= needed) return database;
  await database.close();
  throw new Error(DAMAGED);
}

/** Replaces the database with the dump that was unpacked beside it. If that is interrupted, the next start does it. */
async function takeDump(directory: string): Promise<void> {
  const fresh = join(directory, 'importing');
  rmSync(fresh, { recursive: true, force: true });
  try {
    const database = await openDatabase(fresh, false);
    try {
      database.transactionSync(() => {
        for (const { key, value } of readDump(join(directory, DUMP_FILE))) database.putSync(key, value);
      });
    } finally {
      await database.close();
    }
    for (const name of ['lock.mdb', DATA_FILE]) renameSync(join(fresh, name), join(directory, name));
    flush(directory);
    rmSync(join(directory, DUMP_FILE));
    flush(directory);
  } finally {
    rmSync(fresh, { recursive: true, force: true });
  }
}

/** Lets `read` go through the database as it is at this instant, as often as it likes, while a server writes to it. */
export async function withSnapshot<T>(
  directory: string,
  read: (pairs: () => Iterable<Pair>) => Promise<T>,
): Promise<T> {
  let database: RootDatabase<Uint8Array, Buffer>;
  try {
    if (!statSync(join(directory, DATA_FILE), { throwIfNoEntry: false })) {
      throw new Error('no server has run on this home yet; check CIMBAL_HOME');
    }
    checkFormat(directory, REPOSITORY);
    database = await openDatabase(directory, true);
  } catch (error) {
    throw cannotOpen(directory, error);
  }
  const transaction = database.useReadTransaction();
  try {
    return await read(() => database.getRange({ transaction }));
  } finally {
    transaction.done();
    await database.close();
  }
}

/** Tables in an lmdb database that only its owner can reach. */
export async function openDisk(directory: string, format = REPOSITORY): Promise<Backend> {
  try {
    mkdirSync(directory, { recursive: true, mode: 0o700 });
    checkFormat(directory, format);
    chmodSync(directory, 0o700);
    if (existsSync(join(directory, DUMP_FILE))) await takeDump(directory);
    return new DiskBackend(await openDatabase(directory, false));
  } catch (error) {
    throw cannotOpen(directory, error, format);
  }
}
