import type { Context, IndicationContext } from 'cimbal/sdk';
import { lookAgain } from '../common/alerts/polling.js';
import { looks } from './polling.js';

/** How something stands. `level` is empty while all is well; `row` makes the alert that says how it stands. */
export interface Standing<Row> {
  level: string;
  row(): Row;
}

/**
 * Alerts for what comes about with time, such as the end of a lease. It may have come about while nobody listened, so
 * whatever is amiss is told at the start, and again when a subscription joins.
 */
export async function* watchStandings<Row>(
  ctx: IndicationContext,
  look: (view: Context) => Promise<ReadonlyMap<string, Standing<Row>>>,
): AsyncIterable<Row> {
  let before: ReadonlyMap<string, Standing<Row>> = new Map();
  let count = ctx.filters.length;
  let joined = false;
  ctx.filters.onChange(() => {
    joined ||= ctx.filters.length > count;
    count = ctx.filters.length;
  });
  for await (const now of looks(ctx, ctx.signal, () => look(lookAgain(ctx)))) {
    const told = [...now].filter(([id, { level }]) => level !== (before.get(id)?.level ?? '') || (joined && level));
    [before, joined] = [now, false];
    for (const [, { row }] of told) yield row();
  }
}
