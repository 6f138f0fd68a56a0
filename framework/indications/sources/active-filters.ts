import type { Broker } from '../../broker/broker.js';
import type { Owners } from '../owners.js';
import { ActiveFilter, type ActiveFilterOptions } from './active-filter.js';
import { Feeds } from './feeds.js';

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
