import { mkdtempSync, rmSync } from 'node:fs';
import { type FileHandle, open } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { flush } from '../../config/files.js';
import { messageOf, systemCode } from '../../model/errors.js';
import type { Pair } from '../dump.js';
import type { Backend, Entry, Write } from '../tables.js';
import { damaged, type Engine, keyBytes, keyText, rangeOf } from './engine.js';
import { copyDatabase, holdOf, isHeld, logOf } from './sqlite-copy.js';
import { type Connection, openConnection, sqliteDriver } from './sqlite-driver.js';

const DATA_FILE = 'data.sqlite';
/** The WebAssembly build locks by making this directory, and a killed process leaves it behind. */
const LOCK_DIRECTORY = `${DATA_FILE}.lock`;
const CHECKPOINT_PAGES = 1000;
const MAX_IDLE_LOG_BYTES = 16 * 2 ** 20;
const MAX_PAGE_ROWS = 64;
/** No table's name begins with this byte. */
const AFTER_ALL_KEYS = Buffer.of(0xff);

const CREATE = 'CREATE TABLE entries (key BLOB NOT NULL UNIQUE, value BLOB NOT NULL)';
const GET = 'SELECT value FROM entries WHERE key = ?';
const RANGE = 'SELECT key, value FROM entries WHERE key >= ? AND key < ? ORDER BY key LIMIT ?';
/** An empty array of bytes may be bound as NULL. */
const PUT = "INSERT INTO entries VALUES (?, coalesce(?, x'')) ON CONFLICT (key) DO UPDATE SET value = excluded.value";
const DELETE = 'DELETE FROM entries WHERE key = ?';

function bufferOf(blob: unknown): Buffer {
  const { buffer, byteOffset, byteLength } = blob as Uint8Array;
  return Buffer.from(buffer, byteOffset, byteLength);
}

/** Readers often want only the first pair, so the pages begin small. */
function* pairsIn(connection: Connection, start: Buffer, end: Buffer): Generator<Pair> {
  for (let from = start, limit = 2; ; limit = Math.min(limit * 4, MAX_PAGE_ROWS)) {
    const pairs = connection
      .all(RANGE, from, end, limit)
      .map((row) => ({ key: bufferOf(row.key), value: bufferOf(row.value) }));
    yield* pairs;
    const last = pairs[limit - 1];
    if (!last) return;
    from = Buffer.concat([last.key, Buffer.of(0)]);
  }
}

function inTransaction(connection: Connection, write: () => void): void {
  try {
    connection.exec('BEGIN IMMEDIATE');
    write();
    connection.exec('COMMIT');
  } catch (cause) {
    try {
      connection.exec('ROLLBACK');
    } catch {
      // After most failures to write, SQLite has rolled back by itself.
    }
    // SQLite does not pass on the system's reason.
    if (messageOf(cause) !== 'disk I/O error') throw cause;
    throw new Error('the disk is full or failing, or the file is too large', { cause });
  }
}

class SqliteBackend implements Backend {
  readonly #connection: Connection;
  readonly #file: string;
  readonly #log: FileHandle;
  #held = false;
  #flushed: Promise<void> = Promise.resolve();
  #flushIsWaiting = false;
  #failure: Error | undefined;

  constructor(connection: Connection, file: string, log: FileHandle) {
    this.#connection = connection;
    this.#file = file;
    this.#log = log;
  }

  get(table: string, key: string): Uint8Array | undefined {
    const [row] = this.#connection.all(GET, keyBytes(table, key));
    return row && bufferOf(row.value);
  }

  *scan(table: string, after?: string): Generator<Entry> {
    const { start, end } = rangeOf(table, after);
    for (const { key, value } of pairsIn(this.#connection, start, end)) yield [keyText(table, key), value];
  }

  async commit(writes: readonly Write[]): Promise<void> {
    if (this.#failure) throw this.#failure;
    const connection = this.#connection;
    if (isHeld(this.#file) !== this.#held) {
      this.#held = !this.#held;
      connection.exec(`PRAGMA wal_autocheckpoint = ${this.#held ? 0 : CHECKPOINT_PAGES}`);
    }
    inTransaction(connection, () => {
      for (const [table, key, value] of writes) {
        if (value) connection.all(PUT, keyBytes(table, key), value);
        else connection.all(DELETE, keyBytes(table, key));
      }
    });
    await this.#flush();
  }

  async close(): Promise<void> {
    await this.#flushed.catch(() => {});
    await this.#log.close();
    this.#connection.close();
  }

  /** SQLite's own flush would make every request wait for the disk. Commits that come during one share the next. */
  #flush(): Promise<void> {
    if (this.#flushIsWaiting) return this.#flushed;
    this.#flushIsWaiting = true;
    this.#flushed = this.#flushed.then(async () => {
      this.#flushIsWaiting = false;
      await this.#log.datasync().catch((cause: unknown) => {
        // The system may have dropped the data, and would call a second flush a success.
        this.#failure = new Error(
          `the disk did not confirm a write (${messageOf(cause)}); mend it, and restart the server`,
        );
        throw this.#failure;
      });
    });
    return this.#flushed;
  }
}

function explain(error: unknown): unknown {
  return /not a database|malformed|no such table/.test(messageOf(error)) ? damaged(DATA_FILE, 'damaged', error) : error;
}

/**
 * The WebAssembly build never rolls back the journal of a killed process, because it takes its own lock for another's.
 * So only a write-ahead log is safe, and without shared memory that needs an exclusive lock.
 */
function connect(file: string): Connection {
  const connection = openConnection(file);
  try {
    connection.exec(`PRAGMA locking_mode = EXCLUSIVE; PRAGMA journal_mode = WAL; PRAGMA synchronous = NORMAL;
      PRAGMA wal_autocheckpoint = ${CHECKPOINT_PAGES}; PRAGMA journal_size_limit = ${MAX_IDLE_LOG_BYTES}`);
    connection.all(GET, AFTER_ALL_KEYS);
    return connection;
  } catch (error) {
    connection.close();
    throw explain(error);
  }
}

export const sqlite: Engine = {
  name: 'sqlite',
  dataFile: DATA_FILE,
  otherFiles: [logOf(DATA_FILE), holdOf(DATA_FILE), LOCK_DIRECTORY],

  async unavailable() {
    try {
      return void sqliteDriver();
    } catch (error) {
      return messageOf(error);
    }
  },

  async create(directory, pairs) {
    const connection = openConnection(join(directory, DATA_FILE));
    try {
      connection.exec(
        `PRAGMA locking_mode = EXCLUSIVE; PRAGMA journal_mode = MEMORY; PRAGMA synchronous = OFF; ${CREATE}`,
      );
      inTransaction(connection, () => {
        for (const { key, value } of pairs) connection.all(PUT, key, value);
      });
      connection.exec('PRAGMA journal_mode = WAL');
    } finally {
      connection.close();
    }
    flush(join(directory, DATA_FILE));
  },

  async open(directory) {
    const file = join(directory, DATA_FILE);
    rmSync(join(directory, LOCK_DIRECTORY), { recursive: true, force: true });
    const connection = connect(file);
    try {
      flush(directory);
      return new SqliteBackend(connection, file, await open(logOf(file), 'r+'));
    } catch (error) {
      connection.close();
      throw error;
    }
  },

  async snapshot(directory) {
    const scratch = mkdtempSync(join(tmpdir(), 'cimbal-snapshot-'));
    const remove = () => rmSync(scratch, { recursive: true, force: true });
    try {
      await copyDatabase(join(directory, DATA_FILE), join(scratch, DATA_FILE));
      const connection = connect(join(scratch, DATA_FILE));
      return {
        *pairs() {
          try {
            yield* pairsIn(connection, Buffer.of(0), AFTER_ALL_KEYS);
          } catch (error) {
            throw explain(error);
          }
        },
        async close() {
          connection.close();
          remove();
        },
      };
    } catch (error) {
      remove();
      if (systemCode(error) !== 'ENOSPC') throw error;
      throw new Error(`${tmpdir()} has no room for a copy of it; set TMPDIR to a directory that has`);
    }
  },
};
