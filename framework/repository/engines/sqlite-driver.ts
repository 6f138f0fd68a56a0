import { createRequire } from 'node:module';
import { endianness } from 'node:os';
import { messageOf } from '../../model/errors.js';

export type SqlValue = Uint8Array | number;
export type Row = Readonly<Record<string, unknown>>;

export interface Connection {
  exec(sql: string): void;
  /** Runs a statement to its end, so that it holds no transaction open. It is prepared once. */
  all(sql: string, ...values: SqlValue[]): Row[];
  close(): void;
}

/** What the two builds of SQLite have in common. */
interface Database {
  exec(sql: string): void;
  prepare(sql: string): Statement;
  close(): void;
}

interface Statement {
  all(values: SqlValue[]): Row[];
  finalize?(): void;
}

type Driver = (file: string) => Database;

interface NodeSqlite {
  DatabaseSync: new (
    file: string,
  ) => {
    exec(sql: string): void;
    prepare(sql: string): { all(...values: SqlValue[]): Row[] };
    close(): void;
  };
}

const require = createRequire(import.meta.url);
let driver: Driver | undefined;

/** Node's own SQLite where it has one, and else the WebAssembly build. They read each other's files. */
export function sqliteDriver(): Driver {
  driver ??= nodeDriver() ?? wasmDriver();
  return driver;
}

export function openConnection(file: string): Connection {
  const database = sqliteDriver()(file);
  const statements = new Map<string, Statement>();
  const discard = (sql: string) => {
    const statement = statements.get(sql);
    statements.delete(sql);
    try {
      statement?.finalize?.();
    } catch {
      // It only repeats the statement's last error.
    }
  };
  return {
    exec: (sql) => database.exec(sql),
    all(sql, ...values) {
      const statement = statements.get(sql) ?? database.prepare(sql);
      statements.set(sql, statement);
      try {
        return statement.all(values);
      } catch (error) {
        // In the WebAssembly build, a statement that has failed would also fail its next use.
        discard(sql);
        throw error;
      }
    },
    close() {
      for (const sql of statements.keys()) discard(sql);
      database.close();
    },
  };
}

function nodeDriver(): Driver | undefined {
  const { emitWarning } = process;
  let sqlite: NodeSqlite;
  try {
    // Node 22 warns that the module is experimental, which an operator can do nothing about.
    process.emitWarning = () => {};
    sqlite = require('node:sqlite');
  } catch {
    return undefined;
  } finally {
    process.emitWarning = emitWarning;
  }
  return (file) => {
    const database = new sqlite.DatabaseSync(file);
    return {
      exec: (sql) => database.exec(sql),
      prepare(sql) {
        const statement = database.prepare(sql);
        return { all: (values) => statement.all(...values) };
      },
      close: () => database.close(),
    };
  };
}

function wasmDriver(): Driver {
  try {
    if (endianness() === 'BE') throw new Error('this machine is big-endian');
    if (!('WebAssembly' in globalThis)) throw new Error('this Node has no WebAssembly');
    const wasm: typeof import('node-sqlite3-wasm') = require('node-sqlite3-wasm');
    return (file) => new wasm.Database(file);
  } catch (cause) {
    const problem = `Node ${process.versions.node} has no node:sqlite, and the WebAssembly SQLite cannot run`;
    throw new Error(`${problem} (${messageOf(cause).split('\n')[0]}); install Node 22.13 or newer`, { cause });
  }
}
