import type { CimError } from '../model/errors.js';

/** How many batches of a stream may be on their way before the provider has to wait. */
export const WINDOW = 4;

/** A value for each property in the class's order. `undefined` is one that the provider left out. */
export type Row = unknown[];

/** Part of a request's reply. One without rows only shows progress, and needs no credit. */
export interface Chunk {
  readonly type: 'chunk';
  readonly id: number;
  readonly rows?: Row[];
  readonly language?: readonly string[];
  readonly last?: boolean;
  readonly value?: unknown;
  readonly error?: CimError;
}
