import type { Broker } from '../broker/broker.js';
import type { Caller } from '../model/caller.js';
import type { CimInstance } from '../model/instance.js';
import { requireSubscriber } from './checks.js';
import { Feeds } from './feeds.js';
import { Interest, type InterestOptions } from './interest.js';

export interface TransientSubscription {
  close(): void;
}

const byBroker = new WeakMap<Broker, Interests>();

/** All that wants a broker's indications now: stored subscriptions, and those that last as long as a connection. */
export class Interests {
  readonly #broker: Broker;
  readonly #feeds: Feeds;
  readonly #held = new Set<Interest>();

  private constructor(broker: Broker) {
    this.#broker = broker;
    this.#feeds = new Feeds(broker);
    broker.manager.onChange(() => this.update());
    broker.store.onChange(({ schemaChanged }) => schemaChanged && this.update());
  }

  static of(broker: Broker): Interests {
    const interests = byBroker.get(broker) ?? new Interests(broker);
    byBroker.set(broker, interests);
    return interests;
  }

  hold(options: InterestOptions): Interest {
    const interest = new Interest(this.#broker, this.#feeds, options);
    this.#held.add(interest);
    return interest;
  }

  release(interest: Interest): void {
    interest.close();
    this.#held.delete(interest);
  }

  releaseAll(): void {
    for (const interest of this.#held) this.release(interest);
  }

  update(): void {
    for (const interest of this.#held) void interest.update();
  }
}

/**
 * A subscription that is not stored and has no queue. It is checked like any other, and resolves once its producers
 * have started. Nothing waits for `onIndication`, so a slow reader has to be cut off by the caller.
 */
export async function subscribe(
  broker: Broker,
  caller: Caller,
  namespace: string,
  language: string,
  query: string,
  onIndication: (indication: CimInstance) => void,
): Promise<TransientSubscription> {
  requireSubscriber(broker, caller);
  const interests = Interests.of(broker);
  const interest = interests.hold({
    owner: caller,
    selection: { name: 'transient', language, text: query, namespaces: [namespace] },
    deliver(indications) {
      for (const indication of indications) onIndication(indication);
    },
  });
  const close = () => interests.release(interest);
  await interest.open().catch((error: unknown) => {
    close();
    throw error;
  });
  return { close };
}
