import type { Context, IndicationContext } from 'cimbal/sdk';
import { freshContext } from '../common/alerts/polling.js';
import { pollResults } from './poller.js';

/** The state of one element. `level` is empty while all is well; `row` makes the alert that reports it. */
export interface AlertState<Row> {
  level: string;
  row(): Row;
}

/**
 * Alerts for what comes about with time, such as the end of a lease. It may have come about while nobody listened, so
 * whatever is amiss is told at the start, and again when a subscription joins.
 */
export async function* pollAlertStates<Row>(
  ctx: IndicationContext,
  readState: (view: Context) => Promise<ReadonlyMap<string, AlertState<Row>>>,
): AsyncIterable<Row> {
  let before: ReadonlyMap<string, AlertState<Row>> = new Map();
  let count = ctx.filters.length;
  let joined = false;
  ctx.filters.onChange(() => {
    joined ||= ctx.filters.length > count;
    count = ctx.filters.length;
  });
  for await (const now of pollResults(ctx, ctx.signal, () => readState(freshContext(ctx)))) {
    const told = [...now].filter(([id, { level }]) => level !== (before.get(id)?.level ?? '') || (joined && level));
    [before, joined] = [now, false];
    for (const [, { row }] of told) yield row();
  }
}
