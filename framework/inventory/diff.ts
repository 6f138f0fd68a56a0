import type { Json } from '../model/json.js';
import { type Area, KINDS, type Kind, kindOf } from './kinds.js';
import { nameOf, type Row, type Snapshot, textOf } from './snapshot.js';
import { type Declarations, naturalOrder, valueText } from './words.js';

/** Counters, clocks and readings, which move while the machine stays the same. */
const MOVING = new RegExp(
  [
    '^(?:Free|TimeOf|Estimated|Remaining|Pct|Percent)',
    '^Current(?:ClockSpeed|TimeZone|Reading)$',
    '^Last(?:BootUpTime|Login|UsedDate|PeakDate)$',
    '^NumberOf(?:Users|Processes|Files)$',
    '^(?:LocalDateTime|LoadPercentage|AvailableSpace|UsedSpace|StorageUsed|SyncProgress|LinkSpeed|CacheWritten)$',
    '^(?:MountCount|TotalMountTime|UnitsUsed|PreviousSignon|InvalidSignonAttempts|JobCountSinceLastReset)$',
    '^Time(?:OnBattery|ToFullCharge)$',
    '(?:PowerOn(?:Hours|Days)|PeakUsage|UsageCount|orrectedErrors|Temperature)$',
    'Days(?:To|Until)',
  ].join('|'),
);
/** Every part repeats its host's name. A new name shows once, on the system. */
const SCOPING = new Set(['SystemName', 'CSName', 'Host']);

export interface PropertyChange {
  readonly property: string;
  readonly old: Json;
  readonly new: Json;
}

export interface Change {
  readonly change: 'added' | 'removed' | 'changed';
  /** Such as `memory module`. */
  readonly kind: string;
  readonly class: string;
  readonly name: string;
  /** The change in words. */
  readonly detail: string;
  readonly properties: readonly PropertyChange[];
}

export interface Differences {
  readonly changes: readonly Change[];
  /** The classes that failed in one of the snapshots. What seems to be added or removed there is not listed. */
  readonly unread: readonly string[];
}

/** What makes an instance the same thing in both snapshots: its place, or a package's name. */
function identityOf(kind: Kind | undefined, row: Row): string {
  if (kind === KINDS.system || kind === KINDS.os) return '';
  if (kind === KINDS.package) return `${nameOf(row)} ${textOf(row, 'Architecture')}`;
  return textOf(row, 'DeviceID', 'Tag', 'SettingID', 'InstanceID', 'Name') ?? nameOf(row);
}

const isLasting = (name: string) => !SCOPING.has(name) && !MOVING.test(name);
const knownNames = (row: Row) => Object.keys(row).filter((name) => row[name] !== null);

const sorted = (entries: [string, Json][]) => entries.sort(([a], [b]) => (a < b ? -1 : 1));
/** Equal for equal values, whatever the order of their members. */
const canonical = (value: Json) =>
  JSON.stringify(value, (_, inner: Json) =>
    typeof inner === 'object' && inner && !Array.isArray(inner)
      ? Object.fromEntries(sorted(Object.entries(inner)))
      : inner,
  );

/** Gives a text that is equal for rows with equal lasting values. */
function contentKey(): (row: Row) => string {
  // Most rows of a class know the same properties.
  const lasting = new Map<string, { id: number; names: string[] }>();
  const ids = new Map<string, number>();
  return (row) => {
    const known = knownNames(row);
    const signature = JSON.stringify(known);
    let layout = lasting.get(signature);
    if (!layout) {
      const names = known.filter(isLasting).sort();
      const text = JSON.stringify(names);
      layout = { id: ids.get(text) ?? ids.size, names };
      ids.set(text, layout.id);
      lasting.set(signature, layout);
    }
    const values = layout.names.map((name) => row[name] as Json);
    return (
      layout.id +
      (values.flat().some((value) => typeof value === 'object') ? canonical(values) : JSON.stringify(values))
    );
  };
}

/** Pairs the rows that have the same key, and gives those of each side that found no partner. */
function match(before: readonly Row[], after: readonly Row[], key: (row: Row) => string) {
  const waiting = new Map<string, Row[]>();
  for (const row of before.toReversed()) {
    const text = key(row);
    const rows = waiting.get(text);
    if (rows) rows.push(row);
    else waiting.set(text, [row]);
  }
  const pairs: [Row, Row][] = [];
  const added = after.filter((row) => {
    const partner = waiting.get(key(row))?.pop();
    if (partner) pairs.push([partner, row]);
    return !partner;
  });
  return { pairs, added, removed: [...waiting.values()].flatMap((rows) => rows.reverse()) };
}

function propertyChanges(before: Row, after: Row): PropertyChange[] {
  const names = new Set([...knownNames(before), ...knownNames(after)].filter(isLasting));
  return [...names]
    .sort()
    .map((property) => ({ property, old: before[property] ?? null, new: after[property] ?? null }))
    .filter((change) => canonical(change.old) !== canonical(change.new));
}

function describe(row: Row): string {
  const serial = textOf(row, 'SerialNumber');
  return [textOf(row, 'VersionString', 'Model', 'PartNumber'), serial && `serial ${serial}`].filter(Boolean).join(', ');
}

function classChanges(
  className: string,
  before: readonly Row[],
  after: readonly Row[],
  declarations: Declarations,
): Change[] {
  const kind = kindOf(className, after[0] ?? before[0] ?? {});
  const entry = (change: Change['change'], row: Row, detail: string, properties: PropertyChange[] = []): Change => ({
    change,
    kind: kind?.noun ?? className,
    class: className,
    name: nameOf(row),
    detail,
    properties,
  });
  // Equal instances go first, so that of several kernels only the one that differs is left.
  const unequal = match(before, after, contentKey());
  const { pairs, added, removed } = match(unequal.removed, unequal.added, (row) => identityOf(kind, row));
  const changed = pairs.map(([old, row]) => {
    const properties = propertyChanges(old, row);
    const sides = (change: PropertyChange) =>
      [change.old, change.new]
        .map((value) => valueText(value, declarations(className, row, change.property)) || 'unknown')
        .join(' -> ');
    const version = properties.find(({ property }) => property === 'VersionString');
    const swapped = properties.some((change) => change.property === 'SerialNumber' && change.old && change.new);
    const all = properties.map((change) => `${change.property}: ${sides(change)}`).join('; ');
    return entry('changed', row, version ? sides(version) : `${swapped ? 'swapped; ' : ''}${all}`, properties);
  });
  return [
    ...removed.map((row) => entry('removed', row, describe(row))),
    ...added.map((row) => entry('added', row, describe(row))),
    ...changed,
  ].sort((a, b) => naturalOrder(a.name, b.name));
}

/** What was added, removed and changed, in all areas unless some are given. */
export function diff(
  before: Snapshot,
  after: Snapshot,
  declarations: Declarations,
  areas?: readonly Area[],
): Differences {
  const sides = [before, after].map(({ classes }) => new Map(Object.entries(classes)));
  const [failedBefore, failedAfter] = [before, after].map(({ errors }) => new Set(errors.map((error) => error.class)));
  const order: unknown[] = [...Object.values(KINDS), undefined];
  const changes = [...new Set(sides.flatMap((side) => [...side.keys()]))]
    .map((className) => {
      const [old = [], rows = []] = sides.map((side) => side.get(className));
      return { className, old, rows, kind: kindOf(className, rows[0] ?? old[0] ?? {}) };
    })
    .filter(({ kind }) => !areas || (kind && areas.includes(kind.area)))
    .sort((a, b) => order.indexOf(a.kind) - order.indexOf(b.kind) || naturalOrder(a.className, b.className))
    .flatMap(({ className, old, rows, kind }) => {
      const failed = (names?: Set<string>) =>
        names?.has(className) || names?.has(kind?.askedAs ?? kind?.className ?? '');
      return classChanges(className, old, rows, declarations).filter(
        ({ change }) => !(change === 'added' && failed(failedBefore)) && !(change === 'removed' && failed(failedAfter)),
      );
    });
  return { changes, unread: [...new Set([...before.errors, ...after.errors].map((error) => error.class))] };
}
