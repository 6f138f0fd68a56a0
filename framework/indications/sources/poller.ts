import { hostname } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Broker } from '../../broker/broker.js';
import type { FeedOptions } from '../../manager/runtime/feed.js';
import { messageOf } from '../../model/errors.js';
import { CimInstance, type Shape, withValues } from '../../model/objects.js';
import { inBatches } from '../../model/results.js';
import { requireSchema, requireShape } from '../../model/schema.js';
import type { Values } from '../../model/source.js';
import { sameValue } from '../../model/values.js';

const MAX_INSTANCES = 200_000;
/** A class that is slow to read rests this many times as long, but no longer than a minute. */
const REST_FACTOR = 10;
const MAX_REST_MS = 60_000;

type Snapshot = Map<string, CimInstance>;

/** Raises lifecycle indications for one class, from the differences between its enumerations. */
export class Poller {
  /** Resolves once the first enumeration, which later ones are compared with, has ended. */
  readonly started: Promise<void>;
  readonly #broker: Broker;
  readonly #namespace: string;
  readonly #className: string;
  readonly #options: FeedOptions;
  readonly #stopper = new AbortController();
  #last: Snapshot | undefined;
  #failing = false;

  constructor(broker: Broker, { namespace = '', className }: Shape, options: FeedOptions) {
    this.#broker = broker;
    this.#namespace = namespace;
    this.#className = className;
    this.#options = options;
    this.started = this.#poll();
    void this.started.then(() => this.#repeat());
  }

  stop(): void {
    this.#stopper.abort();
  }

  async #repeat(): Promise<void> {
    const { signal } = this.#stopper;
    for (let took = 0; ; ) {
      const interval = this.#broker.config.values.indicationPollInterval * 1000;
      const rest = Math.max(interval, Math.min(took * REST_FACTOR, MAX_REST_MS));
      await sleep(rest, null, { signal, ref: false }).catch(() => {});
      if (signal.aborted) return;
      const since = performance.now();
      await this.#poll();
      took = performance.now() - since;
    }
  }

  /** An enumeration that fails is passed over whole, so that it cannot look like deletions. */
  async #poll(): Promise<void> {
    try {
      const now = await this.#read();
      const before = this.#last;
      if (before) for (const batch of inBatches(this.#differences(before, now))) await this.#options.deliver(batch);
      this.#last = now;
      this.#failing = false;
    } catch (error) {
      if (this.#stopper.signal.aborted || this.#failing) return;
      this.#failing = true;
      this.#broker.log.warn(`cannot poll ${this.#className} for lifecycle indications: ${messageOf(error)}`);
    }
  }

  async #read(): Promise<Snapshot> {
    const { router, access } = this.#broker;
    const { caller } = this.#options;
    const shape = this.#shape(this.#className);
    access.requireRead(caller, this.#namespace, shape.className);
    const snapshot: Snapshot = new Map();
    const call = { caller, depth: 0, signal: this.#stopper.signal };
    for await (const batch of router.instanceSource(shape).enumerate(shape, call)) {
      for (const instance of batch) snapshot.set(instance.path?.identity() ?? '', instance);
      if (snapshot.size > MAX_INSTANCES) throw new Error(`it has more than ${MAX_INSTANCES} instances`);
    }
    return snapshot;
  }

  *#differences(before: Snapshot, now: Snapshot): Iterable<CimInstance> {
    for (const [key, instance] of before) if (!now.has(key)) yield* this.#raise('CIM_InstDeletion', instance);
    for (const [key, instance] of now) {
      const previous = before.get(key);
      if (!previous) {
        yield* this.#raise('CIM_InstCreation', instance);
        continue;
      }
      const changed = instance.shape.properties
        .map(({ name }) => name)
        .filter((name) => !sameValue(instance.get(name), previous.get(name) ?? null));
      if (changed.length === 0) continue;
      const more = { PreviousInstance: previous, ChangedPropertyNames: changed };
      yield* this.#raise('CIM_InstModification', instance, more);
    }
  }

  *#raise(className: string, source: CimInstance, more?: Values): Iterable<CimInstance> {
    const shape = this.#broker.store.schema(this.#namespace)?.shape(className);
    if (!shape) return;
    const values = {
      SourceInstance: source,
      SourceInstanceModelPath: String(source.path),
      SourceInstanceHost: hostname(),
      ...more,
    };
    // A namespace may hold the class from an older schema, with fewer properties.
    const known = Object.entries(values).filter(([name]) => shape.property(name));
    const empty = shape.properties.map(() => null);
    yield withValues(new CimInstance(shape, empty), Object.fromEntries(known));
  }

  #shape(className: string): Shape {
    return requireShape(requireSchema(this.#broker.store, this.#namespace), className);
  }
}
