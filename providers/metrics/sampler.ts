import { setTimeout as sleep } from 'node:timers/promises';
import { CimDateTime, type Context } from 'cimbal/sdk';
import { hostOf } from '../common/scope.js';
import type { Host } from '../host/host.js';
import { ifInstalled } from '../host/portable.js';
import { bootTime } from '../probes/system/operating-system.js';
import { BATTERIES, type Family } from './families.js';
import { SHORTEST_MS } from './history.js';
import { type Element, type Metric, type Observed, QUANTITIES, type Source, type Value } from './metric.js';

const FIRST_INTERVAL_MS = SHORTEST_MS + 50;
const [BOOT_LENGTH, ID_LENGTH] = [8, 6];
const NO_TIME = CimDateTime.interval({});

/** Eight hexadecimal digits that change with each start of the host. */
export function bootId({ root }: Host): string {
  const random = /^[\da-f]{8}/i.exec(root.value('/proc/sys/kernel/random/boot_id') ?? '')?.[0];
  const digits = random ?? ((bootTime(root)?.getTime() ?? 0) / 1000).toString(16);
  return digits.padStart(BOOT_LENGTH, '0').slice(-BOOT_LENGTH).toUpperCase();
}

/** The metric and the element that an InstanceID names, whichever start of the host it is from. */
export function parseValueId(family: Family, text: string): { metric: Metric; elementId: string } | undefined {
  const [id, elementId] =
    family === BATTERIES
      ? [text.slice(-ID_LENGTH), text.slice(0, -ID_LENGTH)]
      : [text.slice(BOOT_LENGTH, BOOT_LENGTH + ID_LENGTH), text.slice(BOOT_LENGTH + ID_LENGTH)];
  const metric = family.metrics.find((each) => each.id === id);
  return metric && { metric, elementId };
}

function valueText({ quantity }: Metric, value: Value): string | undefined {
  if (typeof value !== 'number') return value;
  if (!Number.isFinite(value)) return undefined;
  // Seven digits are what a real32 holds.
  return String(QUANTITIES[quantity][0] === 'real32' ? Number(value.toPrecision(7)) : BigInt(Math.floor(value)));
}

/** Takes one sample of one family. */
export class Sampler {
  readonly #ctx: Context;
  readonly #family: Family;
  readonly #host: Host;
  readonly #boot: string;
  readonly #observed = new Map<Source, Observed[]>();
  #time = new CimDateTime(new Date());

  constructor(ctx: Context, family: Family, host = hostOf(ctx)) {
    this.#ctx = ctx;
    this.#family = family;
    this.#host = host;
    this.#boot = bootId(host);
  }

  /** The values of some metrics, for the elements that a test or an id picks. Only their sources are read. */
  async *values(metrics: readonly Metric[], picked: string | ((element: Element) => boolean) = () => true) {
    const only = typeof picked === 'string' && !metrics.some(({ parts }) => parts) ? picked : undefined;
    const wanted = typeof picked === 'string' ? ({ id }: Element) => id === picked : picked;
    const { spanMs = 0, startsInMs = 0 } = (await this.#family.service?.times(this.#ctx)) ?? {};
    const given = startsInMs > 0 ? [] : metrics.filter(({ value }) => value);
    await this.#observe(
      given.flatMap(({ source, parts }) => (parts ? [source, parts] : source)),
      spanMs,
      only,
    );
    const lacksEarlier = (source: Source, picks: typeof wanted) =>
      this.#observed.get(source)?.some((element) => element.reading && !element.change && picks(element));
    const cold = given
      .filter(
        ({ scope, source, parts }) =>
          scope === 'interval' && (parts ? this.#isCold(parts) : lacksEarlier(source, wanted)),
      )
      .map(({ source, parts }) => parts ?? source);
    if (cold.length > 0) {
      await sleep(FIRST_INTERVAL_MS, null, { signal: this.#ctx.signal });
      await this.#observe(cold, spanMs, only);
    }
    for (const metric of given) {
      for (const element of this.#observed.get(metric.source) ?? []) {
        const row = wanted(element) && element.shows?.(this.#ctx.caller) !== false && (await this.row(metric, element));
        if (row) yield { metric, element, row };
      }
    }
  }

  /** The instance for one metric of one element, if it has a value. */
  async row(metric: Metric, element: Observed) {
    const parts = (metric.parts && this.#observed.get(metric.parts)) ?? [];
    const MetricValue = valueText(metric, await ifInstalled(metric.value?.(element, this.#host, parts)));
    if (MetricValue === undefined) return undefined;
    const ms = (metric.parts ? parts : [element]).reduce(
      (longest, { change }) => Math.max(longest, change?.ms ?? 0),
      0,
    );
    return {
      InstanceID: this.#family === BATTERIES ? element.id + metric.id : this.#boot + metric.id + element.id,
      ElementName: metric.name,
      MetricDefinitionId: metric.id,
      MeasuredElementName: element.name,
      TimeStamp: this.#time,
      Duration: metric.scope === 'interval' ? CimDateTime.interval({ seconds: ms / 1000 }) : NO_TIME,
      MetricValue,
      Volatile: true,
    };
  }

  /** A summary does not wait for a part that has only just come. */
  #isCold(parts: Source): boolean {
    const counted = this.#observed.get(parts)?.filter(({ reading }) => reading) ?? [];
    return counted.length > 0 && !counted.some(({ change }) => change);
  }

  async #observe(sources: readonly Source[], spanMs: number, only?: string): Promise<void> {
    const distinct = new Set(sources);
    const observe = async (source: Source) => {
      const read = source.read(this.#host, this.#ctx.caller, only);
      // A source whose library is missing costs its own values, and is an error only if nothing else is asked for.
      const elements: Observed[] = distinct.size > 1 ? ((await ifInstalled(read)) ?? []) : await read;
      const history = this.#family.service?.history(source);
      for (const element of elements)
        element.change = element.reading && history?.add(element.id, element.reading, spanMs);
      if (only === undefined) history?.keepOnly(new Set(elements.map(({ id }) => id)));
      this.#observed.set(source, elements);
    };
    await Promise.all(Array.from(distinct, observe));
    this.#time = new CimDateTime(new Date());
  }
}

export type ValueRow = NonNullable<Awaited<ReturnType<Sampler['row']>>>;
