import type { Broker } from '../../broker/broker.js';
import type { Caller } from '../../model/caller.js';
import type { CimInstance } from '../../model/instance.js';
import { type Owners, REVIEW_MS, sameRights } from '../owners.js';
import { requireSubscriber } from '../subscriptions/checks.js';
import { Feeds } from './feeds.js';
import { Interest, type InterestOptions } from './interest.js';

export interface TransientSubscription {
  close(): void;
}

const byBroker = new WeakMap<Broker, Interests>();

/** All that wants a broker's indications now: stored subscriptions, and those that last as long as a connection. */
export class Interests {
  /** Set by the indication service. A broker without one has no users that come and go. */
  owners: Owners | undefined;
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
 * have started. Nothing waits for `onIndication`, so a slow reader has to be cut off by the caller. Like a stored one,
 * it follows its owner's rights, and calls `onOwnerGone` when the owner may no longer subscribe.
 */
export async function subscribe(
  broker: Broker,
  caller: Caller,
  namespace: string,
  language: string,
  query: string,
  onIndication: (indication: CimInstance) => void,
  onOwnerGone: () => void,
): Promise<TransientSubscription> {
  requireSubscriber(broker, caller);
  const interests = Interests.of(broker);
  const { owners } = interests;
  const ownership = owners?.record(caller);
  const hold = (owner: Caller) =>
    interests.hold({
      owner,
      selection: { name: 'transient', language, text: query, namespaces: [namespace] },
      deliver(indications) {
        if (keepsRights()) for (const indication of indications) onIndication(indication);
      },
    });
  let owner: Caller | undefined = caller;
  let interest = hold(caller);
  const keepsRights = (): boolean => {
    const now = ownership ? owners?.current(ownership) : owner;
    if (closed || sameRights(now, owner)) return !closed;
    owner = now;
    interests.release(interest);
    if (now) {
      interest = hold(now);
      void interest.update();
    } else onOwnerGone();
    return false;
  };
  const review = setInterval(keepsRights, REVIEW_MS).unref();
  let closed = false;
  const close = () => {
    closed = true;
    clearInterval(review);
    interests.release(interest);
  };
  await interest.open().catch((error: unknown) => {
    close();
    throw error;
  });
  return { close };
}
