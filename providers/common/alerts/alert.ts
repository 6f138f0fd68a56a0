import { randomUUID } from 'node:crypto';
import type { CimPath, Context, Filter } from 'cimbal/sdk';
import { systemKeys } from '../scope.js';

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
interface AlertContent {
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
export function alert(origin: Origin, element: CimPath, { severity, cause, message }: AlertContent) {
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

/** Whether a filter asks for this very class, and not for an ancestor such as `CIM_AlertIndication`. */
export const namesClass = (ctx: Context, { query }: Filter) =>
  query.className?.toLowerCase() === ctx.className.toLowerCase();
