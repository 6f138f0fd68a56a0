import { CimDateTime } from '../../model/datetime.js';
import type { CimInstance } from '../../model/objects.js';
import { STATE } from '../objects.js';

export function isEnabled(subscription: CimInstance): boolean {
  const state = subscription.get('SubscriptionState');
  return state === STATE.enabled || state === STATE.degraded;
}

/** The milliseconds until a subscription ends. Undefined if it lasts. */
export function timeLeft(subscription: CimInstance): number | undefined {
  const duration = subscription.get('SubscriptionDuration') ?? null;
  const start = subscription.get('SubscriptionStartTime');
  if (duration === null || !(start instanceof CimDateTime)) return undefined;
  return Math.max(0, start.toDate().getTime() + Number(duration) * 1000 - Date.now());
}

export function stateChange(state: number) {
  return { SubscriptionState: state, TimeOfLastStateChange: new CimDateTime(new Date()) };
}
