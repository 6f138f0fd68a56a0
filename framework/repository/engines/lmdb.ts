import { statSync } from 'node:fs';
import { join } from 'node:path';
import type { RootDatabase } from 'lmdb';
import { loadProblem } from '../../config/package.js';
import { messageOf } from '../../model/errors.js';
import type { Backend, Entry, Write } from '../tables.js';
import { damaged, type Engine, keyBytes, keyText, rangeOf } from './engine.js';

type Database = RootDatabase<Uint8Array, Buffer>;

const DATA_FILE = 'data.mdb';

const OPTIONS = {
  noSubdir: false,
  encoding: 'binary',
  keyEncoding: 'binary',
  // Without it, a commit resolves only once it is flushed.
  overlappingSync: false,
  // With it, a failed commit also rejects a promise of lmdb's own that nobody can catch.
  eventTurnBatching: false,
} as const;

class LmdbBackend implements Backend {
  readonly #database: Database;

  constructor(database: Database) {
    this.#database = database;
  }

  get(table: string, key: string): Uint8Array | undefined {
    return this.#database.getBinary(keyBytes(table, key));
  }

  *scan(table: string, after?: string): Generator<Entry> {
    for (const { key, value } of this.#database.getRange(rangeOf(table, after))) yield [keyText(table, key), value];
  }

  async commit(writes: readonly Write[]): Promise<void> {
    const database = this.#database;
    try {
      await database.batch(() => {
        for (const [table, key, value] of writes) {
          if (value) database.put(keyBytes(table, key), value);
          else database.remove(keyBytes(table, key));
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
function bytesInUse(database: Database): number {
  type Stats = Record<'pageSize' | 'treeBranchPageCount' | 'treeLeafPageCount' | 'overflowPages', number>;
  const { pageSize, treeBranchPageCount, treeLeafPageCount, overflowPages } = database.getStats() as Stats;
  return (treeBranchPageCount + treeLeafPageCount + overflowPages + 2) * pageSize;
}

async function openDatabase(directory: string, readOnly: boolean): Promise<Database> {
  const { open } = await import('lmdb');
  let database: Database;
  try {
    database = open<Uint8Array, Buffer>({ path: directory, readOnly, ...OPTIONS });
  } catch (error) {
    throw /^MDB_(?:INVALID|CORRUPTED)/.test(messageOf(error)) ? damaged(DATA_FILE, 'damaged', error) : error;
  }
  // Read in this order, because a server may be making the file longer.
  const needed = bytesInUse(database);
  if (statSync(join(directory, DATA_FILE)).size >= needed) return database;
  await database.close();
  throw damaged(DATA_FILE);
}

export const lmdb: Engine = {
  name: 'lmdb',
  dataFile: DATA_FILE,
  otherFiles: ['lock.mdb'],

  unavailable: () => loadProblem('lmdb', () => import('lmdb')),

  async create(directory, pairs) {
    const database = await openDatabase(directory, false);
    try {
      database.transactionSync(() => {
        for (const { key, value } of pairs) database.putSync(key, value);
      });
    } finally {
      await database.close();
    }
  },

  open: async (directory) => new LmdbBackend(await openDatabase(directory, false)),

  async snapshot(directory) {
    const database = await openDatabase(directory, true);
    const transaction = database.useReadTransaction();
    return {
      pairs: () => database.getRange({ transaction }),
      close() {
        transaction.done();
        return database.close();
      },
    };
  },
};
