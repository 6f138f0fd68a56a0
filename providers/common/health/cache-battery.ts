import type { CacheBattery } from '../../probes/storage/cache-batteries.js';
import type { Health } from './status.js';

/** With DMTF's BatteryStatus. A tool that says "optimal" does not say how full the battery is. */
const CONDITIONS: Readonly<Record<NonNullable<CacheBattery['condition']> | 'unknown', readonly [Health, number]>> = {
  unknown: ['unknown', 2],
  ok: ['ok', 2],
  learning: ['ok', 12],
  charging: ['ok', 6],
  warning: ['degraded', 2],
  failed: ['failed', 5],
};

export function batteryState({ condition }: CacheBattery) {
  const [health, batteryStatus] = CONDITIONS[condition ?? 'unknown'];
  return { health, batteryStatus };
}
