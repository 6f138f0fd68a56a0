import type { Pair } from '../dump.js';
import type { Backend } from '../tables.js';

export const ENGINE_NAMES = ['lmdb', 'sqlite'] as const;
export type EngineName = (typeof ENGINE_NAMES)[number];

/** A library that keeps ordered keys in a directory. All hold the same keys and values, so a dump fits any. */
export interface Engine {
  readonly name: EngineName;
  readonly dataFile: string;
  /** What it keeps beside the data file. */
  readonly otherFiles: readonly string[];
  /** Why it cannot be used in this process, if so. */
  unavailable(): Promise<string | undefined>;
  /** Makes a flushed database in an empty directory. */
  create(directory: string, pairs: Iterable<Pair>): Promise<void>;
  /** The caller makes sure that no other process has it open for writing. */
  open(directory: string): Promise<Backend>;
  /** Shows the database as it is at one instant, while a server may write to it. */
  snapshot(directory: string): Promise<Snapshot>;
}

export interface Snapshot {
  /** In key order, and the same each time. */
  pairs(): Iterable<Pair>;
  close(): Promise<void>;
}

export function damaged(file: string, how = 'damaged', cause?: unknown): Error {
  return new Error(`its file "${file}" is ${how}; restore a backup, or move the directory away to start afresh`, {
    cause,
  });
}

export const keyBytes = (table: string, key: string): Buffer => Buffer.from(`${table}\0${key}`, 'latin1');

export const keyText = (table: string, bytes: Buffer): string => bytes.toString('latin1', table.length + 1);

/** The keys of a table that follow `after` lie from `start` up to, but without, `end`. */
export function rangeOf(table: string, after: string | undefined): { start: Buffer; end: Buffer } {
  return { start: keyBytes(table, after === undefined ? '' : `${after}\0`), end: keyBytes(table, '\xff') };
}
