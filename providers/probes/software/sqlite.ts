import { chmod, copyFile, mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join, posix } from 'node:path';
import type { PackageFiles } from './files.js';
import { openDatabase, type Row } from './sqlite-driver.js';

/** A database's file, and its write-ahead log if it has one. */
export const databaseFiles = (files: PackageFiles, path: string): string[] =>
  [path, `${path}-wal`].filter((file) => files.has(file));

/** Reads a copy of a database: even a reader would put locks and logs beside the original. */
export async function* fromPrivateCopy<T>(
  files: PackageFiles,
  path: string,
  read: (copy: string) => AsyncIterable<T>,
): AsyncIterable<T> {
  const directory = await mkdtemp(join(tmpdir(), 'cimbal-sqlite-'));
  const copyOf = (file: string) => join(directory, posix.basename(file));
  try {
    for (const file of databaseFiles(files, path)) {
      await copyFile(files.root.locate(file) ?? '', copyOf(file));
      await chmod(copyOf(file), 0o600);
    }
    yield* read(copyOf(path));
  } catch (error) {
    throw new Error(`${path} cannot be read: ${error instanceof Error ? error.message : error}`);
  } finally {
    await rm(directory, { recursive: true, force: true });
  }
}

export function querySqlite(files: PackageFiles, path: string, sql: string): AsyncIterable<Row> {
  return fromPrivateCopy(files, path, async function* (copy) {
    const database = await openDatabase(copy);
    try {
      // Without shared memory, SQLite reads a write-ahead log only in this mode.
      database.exec('PRAGMA locking_mode = EXCLUSIVE');
      const statement = database.prepare(sql);
      try {
        for (const row of statement.iterate()) {
          yield row;
          if (files.host.turnIsOver) await files.host.giveWay();
        }
      } finally {
        statement.finalize?.();
      }
    } finally {
      database.close();
    }
  });
}
