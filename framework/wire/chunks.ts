import type { CimError } from '../model/errors.js';
import type { TypeSpec } from '../model/types.js';

/** How many batches of a stream may be on their way before the provider has to wait. */
export const WINDOW = 4;

/** A value for each property in the class's order. `undefined` is one that the provider left out. */
export type Row = unknown[];

/** Whether a property's value travels in its batch's text. */
export const isText = ({ type, isArray, embedded }: TypeSpec): boolean => type === 'string' && !isArray && !embedded;

/** One long string costs much less to send, read and check than many short ones. */
export interface Batch {
  /** In place of each text, a row has its length. */
  readonly rows: Row[];
  /** The texts of all the rows, one after another. */
  readonly text: string;
}

/** Part of a request's reply. One without rows only shows progress, and needs no credit. */
export interface Chunk {
  readonly type: 'chunk';
  readonly id: number;
  readonly batch?: Batch;
  readonly last?: boolean;
  readonly language?: readonly string[];
  readonly value?: unknown;
  readonly error?: CimError;
}
