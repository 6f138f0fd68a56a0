import { type Context, defineProvider, type Expression, type Filter, requiredValues } from 'cimbal/sdk';
import type { IBMi_CacheBatteryEvent } from '../classes.js';
import { ALERT_TYPE, alert, alertOrigin, SEVERITY } from '../common/alerts/alert.js';
import { batteryState } from '../common/health/cache-battery.js';
import { status } from '../common/health/status.js';
import { batteryProperties } from '../common/properties/cache-battery.js';
import { refsOf } from '../common/refs/scoped.js';
import { hostOf } from '../common/scope.js';
import { type CacheBattery, cacheBatteries } from '../probes/storage/cache-batteries.js';
import { type AlertState, pollAlertStates } from './alert-states.js';

const DEFAULT_DAYS = 90;
const MAX_DAYS = 0xffff;

/** The N of each `DaysToError < N` in a condition, however it is turned. */
function limitsIn(node: Expression | undefined): number[] {
  if (node?.kind === 'and' || node?.kind === 'or') return node.operands.flatMap(limitsIn);
  if (node?.kind !== 'compare') return [];
  const [less, more] = node.operator.startsWith('>') ? [node.right, node.left] : [node.left, node.right];
  const isDays = less.kind === 'property' && less.steps.at(-1)?.name.toLowerCase() === 'daystoerror';
  if (!isDays || more.kind !== 'literal' || node.operator === '<>') return [];
  return [node.operator.endsWith('=') ? Math.floor(Number(more.value)) + 1 : Math.ceil(Number(more.value))];
}

/** The days before a battery's end at which a filter wants to be told. */
function thresholdsOf({ query }: Filter): number[] {
  const asked = requiredValues(query, 'ProbableCause')?.map(Number) ?? limitsIn(query.where);
  const usable = asked.filter((days) => Number.isInteger(days) && days >= 0 && days <= MAX_DAYS);
  return usable.length > 0 ? usable : [DEFAULT_DAYS];
}

/** What is amiss with a battery, or nothing. */
function troubleOf({ condition, daysToError }: CacheBattery, days: number): string {
  if (condition === 'failed') return 'has failed';
  if (daysToError !== undefined) return daysToError < days ? `has less than ${days} days left` : '';
  return condition === 'warning' ? 'needs attention' : '';
}

async function readState(ctx: Context, thresholds: ReadonlySet<number>) {
  const origin = await alertOrigin(ctx, 'QUME_CacheBatteryEventProvider', ALERT_TYPE.device);
  const refs = await refsOf(ctx);
  const states = new Map<string, AlertState<IBMi_CacheBatteryEvent['row']>>();
  for (const battery of await cacheBatteries(hostOf(ctx))) {
    const properties = await batteryProperties(hostOf(ctx), battery);
    for (const days of thresholds) {
      const trouble = troubleOf(battery, days);
      const message = `The cache battery of ${battery.id} ${trouble || 'is in order again'}`;
      const content = { severity: trouble ? SEVERITY.critical : SEVERITY.information, cause: days, message };
      const side = (battery.daysToError ?? 0) < days ? 'less' : 'more';
      const row = () => ({
        ...alert(origin, refs.device('IBMi_IOACacheBattery', battery.id), content),
        IndicationIdentifier: 'IBMi_CacheBatteryEvent',
        Description: 'IBM i IOA Cache Battery Indication',
        OtherAlertingElementFormat: battery.id,
        ProbableCauseDescription:
          battery.daysToError === undefined
            ? battery.state
            : `The days before IOA cache battery goes into error is ${side} than ${days} days.`,
        ErrorState: status(batteryState(battery).health).HealthState,
        AdjustedPowerOnDays: battery.adjustedPowerOnDays,
        ...properties,
      });
      states.set(`${days} ${battery.id}`, { level: trouble, row });
    }
  }
  return states;
}

export const cacheBatteryEvent = defineProvider<IBMi_CacheBatteryEvent>({
  indications: (ctx) =>
    pollAlertStates(ctx, (view) => readState(view, new Set([...ctx.filters].flatMap(thresholdsOf)))),
});
