import { chmod, copyFile, mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { PackageFiles } from './files.js';

type Row = Readonly<Record<string, unknown>>;

/** A database's file, and its write-ahead log if it has one. */
export const databaseFiles = (files: PackageFiles, path: string): string[] =>
  [path, `${path}-wal`].filter((file) => files.has(file));

/** The rows of a query. It runs on a private copy: even a reader would put locks and logs beside the original. */
export async function* querySqlite(files: PackageFiles, path: string, sql: string): AsyncIterable<Row> {
  const { Database } = (await import('node-sqlite3-wasm')).default;
  const directory = await mkdtemp(join(tmpdir(), 'cimbal-sqlite-'));
  try {
    for (const file of databaseFiles(files, path)) {
      const copy = join(directory, `copy${file.slice(path.length)}`);
      await copyFile(files.root.locate(file) ?? '', copy);
      await chmod(copy, 0o600);
    }
    const database = new Database(join(directory, 'copy'), { fileMustExist: true });
    try {
      // Without shared memory, SQLite reads a write-ahead log only in this mode.
      database.exec('PRAGMA locking_mode = EXCLUSIVE');
      const statement = database.prepare(sql);
      try {
        yield* statement.iterate();
      } finally {
        statement.finalize();
      }
    } finally {
      database.close();
    }
  } catch (error) {
    throw new Error(`${path} cannot be read: ${error instanceof Error ? error.message : error}`);
  } finally {
    await rm(directory, { recursive: true, force: true });
  }
}
