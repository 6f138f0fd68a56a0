import { type CimPath, type Context, defineProvider } from 'cimbal/sdk';
import type { IBMPSG_StorageEvent } from '../classes.js';
import { ALERT_TYPE, alert, alertOrigin, CAUSE, type Origin, SEVERITY } from '../common/alerts/alert.js';
import type { Health } from '../common/health/status.js';
import { arrayHealth, diskState } from '../common/health/storage.js';
import { boundedKey, refsOf } from '../common/refs/scoped.js';
import { mountRef } from '../common/refs/storage.js';
import { hostOf } from '../common/scope.js';
import { disks } from '../probes/storage/disks.js';
import { mdstat } from '../probes/storage/md.js';
import { mounts, type Space } from '../probes/storage/mounts.js';
import { passesSmart } from '../probes/storage/smart.js';
import { spaceOf } from '../probes/storage/space.js';
import { Poller } from './poller.js';

type Fullness = 'ok' | 'nearlyFull' | 'full';
type Condition = Health | Fullness | 'readOnly';

const ALERTS: Readonly<Record<Condition | 'added' | 'gone', readonly [number, number, string] | undefined>> = {
  unknown: undefined,
  ok: [SEVERITY.information, CAUSE.cleared, 'is in order again'],
  added: [SEVERITY.information, CAUSE.other, 'was added'],
  degraded: [SEVERITY.warning, CAUSE.lossOfRedundancy, 'is degraded'],
  stopped: [SEVERITY.warning, CAUSE.outOfService, 'has stopped'],
  gone: [SEVERITY.major, CAUSE.missing, 'is gone'],
  failing: [SEVERITY.major, CAUSE.diskFailure, 'expects to fail'],
  disconnected: [SEVERITY.critical, CAUSE.unavailable, 'cannot be reached'],
  failed: [SEVERITY.critical, CAUSE.diskFailure, 'has failed'],
  nearlyFull: [SEVERITY.warning, CAUSE.capacity, 'is nearly full'],
  full: [SEVERITY.critical, CAUSE.capacity, 'is full'],
  readOnly: [SEVERITY.warning, CAUSE.deviceError, 'has become read-only'],
};

const NEARLY_FULL_PERCENT = 90;
const FULL_PERCENT = 97;
/** How far use must fall below a limit to count as below it, so that use at the limit raises one alert. */
const HYSTERESIS_PERCENT = 2;

interface Part {
  label: string;
  path: CimPath;
  condition: Condition;
  /** More to say. A change of it raises an alert too. */
  detail?: string;
  /** A disk's last verdict on itself. */
  passes?: boolean;
  /** File systems come and go as a matter of course. */
  isMount?: boolean;
}

interface State {
  origin: Origin;
  parts: ReadonlyMap<string, Part>;
}

/** By the share in use as `df` gives it. Without sizes there is nothing against a file system. */
export function fullness({ usedBytes = 0n, availableBytes = 0n }: Space, before?: Condition): Fullness {
  const usable = Number(usedBytes + availableBytes);
  const percent = usable > 0 ? (Number(usedBytes) * 100) / usable : 0;
  if (percent >= FULL_PERCENT - (before === 'full' ? HYSTERESIS_PERCENT : 0)) return 'full';
  const wasHigh = before === 'full' || before === 'nearlyFull';
  return percent >= NEARLY_FULL_PERCENT - (wasHigh ? HYSTERESIS_PERCENT : 0) ? 'nearlyFull' : 'ok';
}

async function readState(ctx: Context, before?: State): Promise<State> {
  const host = hostOf(ctx);
  const refs = await refsOf(ctx);
  const last = (path: CimPath) => before?.parts.get(String(path));
  const diskParts = await host.all(await disks(host), async (disk): Promise<Part> => {
    const path = refs.disk(disk);
    // A disk that sleeps gives no verdict, and has not got better.
    const passes = (await passesSmart(host, disk)) ?? last(path)?.passes;
    return { label: `Disk ${disk.name}`, path, passes, condition: diskState(disk, passes).health };
  });
  const arrayParts = (await mdstat(host)).arrays.map((array): Part => {
    const condition = arrayHealth(array);
    return {
      label: `RAID array ${array.name}`,
      path: refs.device('IBM_CompositeExtent', boundedKey(array.name)),
      condition,
      detail: condition === 'degraded' ? `${array.disksActive} of ${array.disksTotal} disks work` : undefined,
    };
  });
  // Asking a mount that may hang takes a process each time.
  const local = (await mounts(host)).filter(({ kind, mayHang }) => kind === 'local' && !mayHang);
  const mountParts = await host.all(local, async (mount): Promise<Part> => {
    const path = await mountRef(ctx, mount);
    const condition = mount.readOnly ? 'readOnly' : fullness(await spaceOf(host, mount), last(path)?.condition);
    return { label: `File system ${mount.point}`, path, condition, isMount: true };
  });
  const parts = new Map<string, Part>();
  await host.map([...diskParts, ...arrayParts, ...mountParts], (part) => {
    if (part.condition === 'unknown') part.condition = last(part.path)?.condition ?? 'unknown';
    parts.set(String(part.path), part);
  });
  return { origin: await alertOrigin(ctx, 'QUME_StorageEventProvider', ALERT_TYPE.device), parts };
}

function alertFor(before: Part | undefined, now: Part | undefined) {
  if (!now) return before?.isMount ? undefined : ALERTS.gone;
  const well = now.condition === 'ok' || now.condition === 'unknown';
  if (!before && now.isMount) return well || now.condition === 'readOnly' ? undefined : ALERTS[now.condition];
  if (!before) return well ? ALERTS.added : ALERTS[now.condition];
  const same = before.condition === now.condition && before.detail === now.detail;
  return same || (well && before.condition === 'unknown') ? undefined : ALERTS[now.condition];
}

function* changes(before: State, now: State) {
  for (const [id, { label, path }] of new Map([...before.parts, ...now.parts])) {
    const part = now.parts.get(id);
    const found = alertFor(before.parts.get(id), part);
    if (!found) continue;
    const [severity, cause, words] = found;
    yield alert(now.origin, path, {
      severity,
      cause,
      message: `${label} ${words}${part?.detail ? `: ${part.detail}` : ''}`,
    });
  }
}

const storage = new Poller(readState, changes);

export const storageEvent = defineProvider<IBMPSG_StorageEvent>({
  indications: (ctx) => storage.join(ctx, (row) => row),
});
