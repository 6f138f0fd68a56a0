import { randomUUID } from 'node:crypto';
import type { CimPath, Context, IndicationContext } from 'cimbal/sdk';
import { systemKeys } from '../common/scope.js';
import { lookAgain, looks } from './polling.js';

/** DMTF's PerceivedSeverity. */
export const SEVERITY = { unknown: 0, information: 2, warning: 3, minor: 4, major: 5, critical: 6, fatal: 7 } as const;

/** DMTF's AlertType. */
export const ALERT_TYPE = { other: 1, communications: 2, device: 5, security: 8 } as const;

/** DMTF's ProbableCause. */
export const CAUSE = {
  other: 1,
  adapterError: 2,
  deviceError: 24,
  lossOfSignal: 30,
  capacity: 50,
  threshold: 52,
  cleared: 59,
  unavailable: 72,
  missing: 73,
  diskFailure: 86,
  lossOfRedundancy: 88,
  outOfService: 128,
} as const;

const OBJECT_PATH = 2;

/** What an alert says. */
interface Finding {
  severity: number;
  cause: number;
  message: string;
}

/** What every alert of this host from one provider has. */
export async function alertOrigin(ctx: Context, ProviderName: string, AlertType: number) {
  const system = await systemKeys(ctx);
  return { SystemCreationClassName: system.CreationClassName, SystemName: system.Name, ProviderName, AlertType };
}

export type Origin = Awaited<ReturnType<typeof alertOrigin>>;

/** A whole `CIM_AlertIndication` about an element. */
export function alert(origin: Origin, element: CimPath, { severity, cause, message }: Finding) {
  const now = new Date();
  return {
    ...origin,
    IndicationIdentifier: `cimbal:${randomUUID()}`,
    IndicationTime: now,
    EventTime: now,
    EventID: String(element),
    AlertingManagedElement: String(element),
    AlertingElementFormat: OBJECT_PATH,
    PerceivedSeverity: severity,
    ProbableCause: cause,
    Description: message,
    Message: message,
  };
}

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
