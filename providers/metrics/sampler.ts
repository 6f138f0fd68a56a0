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

/** What has been read of one source. */
interface Observation {
  /** Set if only this element was asked for. */
  only?: string;
  elements: Map<string, Observed>;
  /** Whether it was taken again, for lack of an earlier one. */
  repeated: boolean;
}

type Wanted = (element: Element) => boolean;

/** Takes one sample of one family. It reads each source when it is first needed. */
export class Sampler {
  readonly #ctx: Context;
  readonly #family: Family;
  readonly #host: Host;
  readonly #boot: string;
  readonly #observed = new Map<Source, Observation>();
  #time = new CimDateTime(new Date());

  constructor(ctx: Context, family: Family) {
    this.#ctx = ctx;
    this.#family = family;
    this.#host = hostOf(ctx);
    this.#boot = bootId(this.#host);
  }

  /** The values of some metrics, for the elements that a test or an id picks. Only their sources are read. */
  async *values(metrics: readonly Metric[], picked: string | Wanted = () => true) {
    const { spanMs = 0, startsInMs = 0 } = (await this.#family.service?.times(this.#ctx)) ?? {};
    const given = startsInMs > 0 ? [] : metrics.filter(({ value }) => value);
    await this.#observe(this.#unread(given, typeof picked === 'string' ? picked : undefined), spanMs, false);
    const cold = this.#cold(given, picked);
    if (cold.size > 0) {
      await sleep(FIRST_INTERVAL_MS, null, { signal: this.#ctx.signal });
      await this.#observe(cold, spanMs, true);
    }
    for (const metric of given) {
      for (const element of this.#elements(metric.source, picked)) {
        const row = element.shows?.(this.#ctx.caller) !== false && (await this.row(metric, element));
        if (row) yield { metric, element, row };
        if (this.#host.turnIsOver) await this.#host.giveWay();
      }
    }
  }

  /** The instance for one metric of one element, if it has a value. */
  async row(metric: Metric, element: Observed) {
    const parts = metric.parts ? this.#elements(metric.parts) : [];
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

  #elements(source: Source, picked?: string | Wanted): Observed[] {
    const elements = this.#observed.get(source)?.elements ?? new Map<string, Observed>();
    if (typeof picked === 'string') return [elements.get(picked) ?? []].flat();
    return picked ? [...elements.values()].filter(picked) : [...elements.values()];
  }

  /** The sources still to read, each with the one element that will do. Whoever asks for a second wants many. */
  #unread(metrics: readonly Metric[], only: string | undefined): Map<Source, string | undefined> {
    const unread = new Map<Source, string | undefined>();
    const need = (source: Source, id?: string) => {
      const known = this.#observed.get(source);
      if (!known || (known.only !== undefined && known.only !== id)) unread.set(source, known ? undefined : id);
    };
    for (const { source } of metrics) need(source, only);
    for (const { parts } of metrics) if (parts) need(parts);
    return unread;
  }

  /** The sources that need a second reading. A summary does not wait for a part that has only just come. */
  #cold(metrics: readonly Metric[], picked: string | Wanted): Map<Source, string | undefined> {
    const cold = new Map<Source, string | undefined>();
    for (const { scope, source, parts } of metrics) {
      const known = this.#observed.get(parts ?? source);
      if (scope !== 'interval' || !known || known.repeated || cold.has(parts ?? source)) continue;
      const counted = (parts ? this.#elements(parts) : this.#elements(source, picked)).filter(({ reading }) => reading);
      const lacking = counted.filter(({ change }) => !change).length;
      if (lacking > 0 && (!parts || lacking === counted.length)) cold.set(parts ?? source, known.only);
    }
    return cold;
  }

  async #observe(sources: ReadonlyMap<Source, string | undefined>, spanMs: number, repeated: boolean): Promise<void> {
    if (sources.size === 0) return;
    await this.#host.all(sources, async ([source, only]) => {
      const read = source.read(this.#ctx, only);
      // A source whose library is missing costs its own values, and is an error only if nothing else is asked for.
      const found: Observed[] = sources.size > 1 ? ((await ifInstalled(read)) ?? []) : await read;
      const history = this.#family.service?.history(source);
      const elements = new Map<string, Observed>();
      await this.#host.map(found, (element) => {
        element.change = element.reading && history?.add(element.id, element.reading, spanMs);
        elements.set(element.id, element);
      });
      if (only === undefined) history?.keepOnly(elements);
      this.#observed.set(source, { only, elements, repeated });
    });
    this.#time = new CimDateTime(new Date());
  }
}

export type ValueRow = NonNullable<Awaited<ReturnType<Sampler['row']>>>;
