import { randomBytes } from 'node:crypto';
import type { Broker } from '../../broker/broker.js';
import type { Caller } from '../../model/caller.js';
import { CimDateTime } from '../../model/datetime.js';
import type { CimValue } from '../../model/objects.js';
import { CimInstance } from '../../model/objects.js';
import type { Filter } from '../../sdk/index.js';
import { Poller } from './poller.js';
import type { Producer } from './producers.js';

/** One subscription's use of one producer. */
export interface Subscriber {
  readonly filter: Filter;
  take(indications: readonly CimInstance[]): void | Promise<void>;
}

interface Feed {
  readonly producer: Producer;
  readonly subscribers: Set<Subscriber>;
  readonly running: { readonly started: Promise<void>; stop(): void; setFilters?(filters: Filter[]): void };
}

export function producerKey(producer: Producer): string {
  const { namespace, className } = producer.shape;
  return JSON.stringify([namespace, className, 'source' in producer ? producer.source.module.name : null]);
}

/** Runs each producer once for each user who wants it, as that user, and for no longer. */
export class Feeds {
  readonly #broker: Broker;
  readonly #feeds = new Map<string, Feed[]>();
  readonly #idPrefix = `cimbal:${randomBytes(6).toString('hex')}-`;
  #raised = 0;

  constructor(broker: Broker) {
    this.#broker = broker;
  }

  /** `started` rejects if the producer was started for this subscriber, and failed to. */
  attach(producer: Producer, subscriber: Subscriber): { started: Promise<void>; detach(): void } {
    const { owner } = subscriber.filter;
    const key = JSON.stringify([producerKey(producer), owner.name, owner.role, owner.uid, owner.groups]);
    // A module that was removed and has come back is another source under the same name.
    const known = this.#feeds.get(key)?.find((each) => sourceOf(each.producer) === sourceOf(producer));
    const feed = known ?? this.#start(producer, owner, subscriber);
    const tellFilters = () => feed.running.setFilters?.(Array.from(feed.subscribers, ({ filter }) => filter));
    if (known) {
      feed.subscribers.add(subscriber);
      tellFilters();
    } else this.#feeds.set(key, [...(this.#feeds.get(key) ?? []), feed]);
    const detach = () => {
      feed.subscribers.delete(subscriber);
      if (feed.subscribers.size > 0) return void tellFilters();
      feed.running.stop();
      const others = this.#feeds.get(key)?.filter((each) => each !== feed) ?? [];
      if (others.length > 0) this.#feeds.set(key, others);
      else this.#feeds.delete(key);
    };
    return { started: known ? feed.running.started.catch(() => {}) : feed.running.started, detach };
  }

  #start(producer: Producer, caller: Caller, first: Subscriber): Feed {
    const subscribers = new Set([first]);
    const deliver = async (raised: readonly CimInstance[]) => {
      const now = new CimDateTime(new Date());
      const indications = raised.map((indication) => this.#complete(indication, now));
      await Promise.all(Array.from(subscribers, (subscriber) => subscriber.take(indications)));
    };
    const options = { caller, filters: [first.filter], deliver };
    const running =
      'source' in producer
        ? this.#broker.manager.feed(producer.source, producer.shape, options)
        : new Poller(this.#broker, producer.shape, options);
    return { producer, subscribers, running };
  }

  #complete(indication: CimInstance, now: CimDateTime): CimInstance {
    return withDefaults(indication, { IndicationTime: now, IndicationIdentifier: this.#idPrefix + this.#raised++ });
  }
}

export function sourceOf(producer: Producer): object | undefined {
  return 'source' in producer ? producer.source : undefined;
}

/** A copy with values for those of the properties that it has and that are NULL. */
export function withDefaults(instance: CimInstance, defaults: Readonly<Record<string, CimValue>>): CimInstance {
  const values = [...instance.values];
  for (const [name, value] of Object.entries(defaults)) {
    const index = instance.shape.indexOf(name);
    if (index >= 0) values[index] ??= value;
  }
  return new CimInstance(instance.shape, values);
}
