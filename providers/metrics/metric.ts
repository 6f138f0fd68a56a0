import type { Caller, CimPath, Context } from 'cimbal/sdk';
import type { MaybeAsync } from '../common/kinds.js';
import type { Host } from '../host/host.js';
import type { Change, Reading } from './history.js';

/** DMTF's DataType. */
export const TYPES = { datetime: 3, real32: 4, string: 10, uint16: 11, uint32: 12, uint64: 13 };

/** The data type, `Units` and `ProgrammaticUnits` of each kind of quantity. */
export const QUANTITIES = {
  percent: ['real32', 'Percent', 'percent'],
  count: ['uint64', 'Count', 'count'],
  meanCount: ['real32', 'Count', 'count'],
  perSecond: ['real32', 'Per Second', 'count / second'],
  perMinute: ['real32', 'Per Minute', 'count / minute'],
  bytes: ['uint64', 'Bytes', 'byte'],
  kib: ['uint64', 'Kilobytes', 'byte * 2^10'],
  meanKib: ['real32', 'Kilobytes', 'byte * 2^10'],
  mib: ['uint64', 'Megabytes', 'byte * 2^20'],
  bytesPerSecond: ['real32', 'Bytes per Second', 'byte / second'],
  kibPerMinute: ['real32', 'Kilobytes per Minute', 'byte / minute * 2^10'],
  ms: ['uint64', 'Milliseconds', 'second * 10^-3'],
  meanMs: ['real32', 'Milliseconds', 'second * 10^-3'],
  days: ['uint16', 'Days', 'day'],
  index: ['real32'],
  number: ['uint32'],
  text: ['string'],
  time: ['datetime'],
} as const satisfies Record<string, readonly [keyof typeof TYPES, string?, string?]>;

export const KIB = 1024;
export const MIB = 1024 * KIB;

/** Something that is measured, with its facts `F` and its counters `C`. */
export interface Element<F = unknown, C extends object = object> {
  /** The end of its values' InstanceID. */
  id: string;
  name: string;
  facts: F;
  reading?: Reading<C>;
  /** Its instance, if a class has one. */
  ref?(ctx: Context): MaybeAsync<CimPath>;
  /** Set where not everyone may see it. */
  shows?(caller: Caller): boolean;
}

export interface Observed<F = unknown, C extends object = object> extends Element<F, C> {
  change?: Change<C>;
}

/** One kind of element. */
export interface Source<F = unknown, C extends object = object> {
  kind: string;
  /** The classes of its elements. */
  classes: readonly string[];
  /** Each call reads the counters anew. Given an element's id, it may leave out the others. */
  read(ctx: Context, only?: string): MaybeAsync<Element<F, C>[]>;
  /** For a source that grows with the host: the `only` that reads the element at a path, or undefined if there is none. */
  idAt?(ctx: Context, path: CimPath): MaybeAsync<string | undefined>;
}

export type Value = number | string | undefined;
type MetricInfo = readonly [id: string, name: string, quantity: keyof typeof QUANTITIES, description: string];

export interface Metric {
  id: string;
  name: string;
  quantity: keyof typeof QUANTITIES;
  description: string;
  /** At a moment, between two samples, or since the element started. */
  scope: 'point' | 'interval' | 'total';
  /** The elements that have it. */
  source: Source;
  /** For a summary: the elements that it sums up. */
  parts?: Source;
  /** Missing where Linux has no counterpart. */
  value?(element: Observed, host: Host, parts: readonly Observed[]): MaybeAsync<Value>;
}

/** The makers of a source's metrics. */
export function metricsOf<F, C extends object>(source: Source<F, C>) {
  type Compute = (element: Observed<F, C>, host: Host, parts: readonly Observed[]) => MaybeAsync<Value>;
  const make = (
    [id, name, quantity, description]: MetricInfo,
    scope: Metric['scope'],
    value?: Compute,
    parts?: Source,
  ): Metric => ({
    id,
    name,
    quantity,
    description,
    scope,
    source,
    parts,
    value,
  });
  return {
    point: (info: MetricInfo, value: (facts: F, host: Host) => MaybeAsync<Value>) =>
      make(info, 'point', ({ facts }, host) => value(facts, host)),
    total: (info: MetricInfo, value: (counters: C) => Value) =>
      make(info, 'total', ({ reading }) => reading && value(reading.counters)),
    over: (info: MetricInfo, value: (change: Change<C>, facts: F) => Value) =>
      make(info, 'interval', ({ change, facts }) => change && value(change, facts)),
    across: <G, D extends object>(
      info: MetricInfo,
      scope: 'point' | 'interval',
      parts: Source<G, D>,
      value: (parts: readonly Observed<G, D>[]) => Value,
    ) =>
      make(info, scope, (_element, _host, all) => (all.length > 0 ? value(all as Observed<G, D>[]) : undefined), parts),
    none: (info: MetricInfo, scope: Metric['scope'] = 'point') => make(info, scope),
  };
}

// What is unknown, or divided by zero, comes out as NaN or infinite, and such a number is no value.

export const ratio = (part: number | undefined, whole: number | undefined) =>
  (part ?? Number.NaN) / (whole ?? Number.NaN);
export const percent = (part: number | undefined, whole: number | undefined) =>
  whole ? Math.min(100, 100 * ratio(part, whole)) : Number.NaN;
export const perSecond = (count: number | undefined, ms: number) => 1000 * ratio(count, ms);
/** An interval without requests has a mean of zero, as in iostat, so that an idle device keeps its values. */
export const perRequest = (amount: number, requests: number) => (requests > 0 ? amount / requests : 0);

const known = (values: readonly (number | undefined)[]) =>
  values.filter((value): value is number => Number.isFinite(value));
export const mean = (values: readonly (number | undefined)[]) =>
  known(values).reduce((a, b) => a + b, 0) / known(values).length;
export const highest = (values: readonly (number | undefined)[]) =>
  known(values).reduce((a, b) => Math.max(a, b), Number.NEGATIVE_INFINITY);
