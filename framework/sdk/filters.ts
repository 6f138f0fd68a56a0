import type { CimInstance } from '../model/objects.js';
import type { Query } from '../query/index.js';
import type { Context } from './context.js';

/** A subscription's filter, as a provider sees it. */
export interface Filter {
  readonly name: string;
  readonly language: string;
  readonly text: string;
  /** The parsed query. */
  readonly query: Query;
  /** The user who subscribed. */
  readonly owner: Context['caller'];
}

/** The filters that want a provider's indications now. */
export interface ActiveFilters extends ReadonlyArray<Filter> {
  /** Calls `listener` after each change. Returns a function that stops it. */
  onChange(listener: () => void): () => void;
}

export interface IndicationContext extends Context {
  readonly filters: ActiveFilters;
}

export type Consumer = (ctx: Context, indication: CimInstance) => unknown;
