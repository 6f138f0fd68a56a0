import { librariesWork } from './decoders.js';

export type Row = Readonly<Record<string, unknown>>;

export interface Database {
  exec(sql: string): void;
  prepare(sql: string): { iterate(): Iterable<Row>; finalize?(): void };
  close(): void;
}

interface NodeSqlite {
  DatabaseSync: new (file: string) => Database;
  StatementSync: { prototype: object };
}

export const NODE_WITH_SQLITE = 'Node 22.13 or newer';

function nodeSqlite(): NodeSqlite | undefined {
  const { emitWarning } = process;
  try {
    // Node 22 warns that the module is experimental, which an operator can do nothing about.
    process.emitWarning = () => {};
    const sqlite = process.getBuiltinModule('node:sqlite') as NodeSqlite | undefined;
    return sqlite && 'iterate' in sqlite.StatementSync.prototype ? sqlite : undefined;
  } finally {
    process.emitWarning = emitWarning;
  }
}

export const hasSqlite = (): boolean => nodeSqlite() !== undefined || librariesWork();

/** With Node's own SQLite where it has one, and else with the WebAssembly build. */
export async function openDatabase(file: string): Promise<Database> {
  const own = nodeSqlite();
  if (own) return new own.DatabaseSync(file);
  if (!librariesWork()) throw new Error(`on a big-endian machine it needs ${NODE_WITH_SQLITE}`);
  return new (await import('node-sqlite3-wasm')).default.Database(file, { fileMustExist: true });
}
