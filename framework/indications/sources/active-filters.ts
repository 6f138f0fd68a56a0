import type { Broker } from '../../broker/broker.js';
import type { Caller } from '../../model/caller.js';
import type { CimInstance } from '../../model/objects.js';
import { type Owners, REVIEW_MS, requireSubscriber, sameRights } from '../owners.js';
import { ActiveFilter, type ActiveFilterOptions } from './active-filter.js';
import { Feeds } from './feeds.js';

export interface TransientSubscription {
  close(): void;
}

const byBroker = new WeakMap<Broker, ActiveFilters>();

/** All that wants a broker's indications now: stored subscriptions, and those that last as long as a connection. */
export class ActiveFilters {
  /** Set by the indication service. A broker without one has no users that come and go. */
  owners: Owners | undefined;
  readonly #broker: Broker;
  readonly #feeds: Feeds;
  readonly #held = new Set<ActiveFilter>();

  private constructor(broker: Broker) {
    this.#broker = broker;
    this.#feeds = new Feeds(broker);
    broker.manager.onChange(() => this.update());
    broker.store.onChange(({ schemaChanged }) => schemaChanged && this.update());
  }

  static of(broker: Broker): ActiveFilters {
    const activeFilters = byBroker.get(broker) ?? new ActiveFilters(broker);
    byBroker.set(broker, activeFilters);
    return activeFilters;
  }

  hold(options: ActiveFilterOptions): ActiveFilter {
    const activeFilter = new ActiveFilter(this.#broker, this.#feeds, options);
    this.#held.add(activeFilter);
    return activeFilter;
  }

  release(activeFilter: ActiveFilter): void {
    activeFilter.close();
    this.#held.delete(activeFilter);
  }

  releaseAll(): void {
    for (const activeFilter of this.#held) this.release(activeFilter);
  }

  update(): void {
    for (const activeFilter of this.#held) void activeFilter.update();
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
  const activeFilters = ActiveFilters.of(broker);
  const { owners } = activeFilters;
  const ownership = owners?.record(caller);
  const hold = (owner: Caller) =>
    activeFilters.hold({
      owner,
      selection: { name: 'transient', language, text: query, namespaces: [namespace] },
      deliver(indications) {
        if (keepsRights()) for (const indication of indications) onIndication(indication);
      },
    });
  let owner: Caller | undefined = caller;
  let activeFilter = hold(caller);
  const keepsRights = (): boolean => {
    const now = ownership ? owners?.current(ownership) : owner;
    if (closed || sameRights(now, owner)) return !closed;
    owner = now;
    activeFilters.release(activeFilter);
    if (now) {
      activeFilter = hold(now);
      void activeFilter.update();
    } else onOwnerGone();
    return false;
  };
  const review = setInterval(keepsRights, REVIEW_MS).unref();
  let closed = false;
  const close = () => {
    closed = true;
    clearInterval(review);
    activeFilters.release(activeFilter);
  };
  await activeFilter.open().catch((error: unknown) => {
    close();
    throw error;
  });
  return { close };
}
