import type { Broker } from '../../broker/broker.js';
import type { Caller } from '../../model/caller.js';
import { CimError, messageOf } from '../../model/errors.js';
import { type CimInstance, withValues } from '../../model/objects.js';
import type { CimPath } from '../../model/path.js';
import type { StoreDraft } from '../../model/store.js';
import type { DestinationQueues } from '../delivery/destination-queues.js';
import {
  describeSubscription,
  endsOf,
  findOwned,
  labelOf,
  ON_FATAL_ERROR,
  type Owned,
  PERSISTENCE,
  STATE,
  storedObjects,
} from '../objects.js';
import { type Owners, REVIEW_MS, sameRights } from '../owners.js';
import { selectionOf } from '../selection.js';
import type { ActiveFilter } from '../sources/active-filter.js';
import type { ActiveFilters } from '../sources/active-filters.js';
import { isEnabled, stateChange, timeLeft } from './lifetime.js';
import { Repeats } from './repeats.js';

const MAX_TIMER_MS = 2 ** 31 - 1;

export interface SubscriptionsHost {
  readonly broker: Broker;
  readonly queues: DestinationQueues;
  readonly owners: Owners;
  readonly activeFilters: ActiveFilters;
}

interface Known {
  subscription: Owned;
  /** The owner, with the rights that it runs with. */
  owner: Caller | undefined;
  activeFilter?: ActiveFilter;
  started?: Promise<void>;
  timer?: NodeJS.Timeout;
}

/** Keeps what runs in step with the stored subscriptions. */
export class Subscriptions {
  readonly #host: SubscriptionsHost;
  /** By the identity of the path. */
  readonly #known = new Map<string, Known>();
  /** The keys of `#known`, by the identity of each filter and destination that is in use. */
  readonly #users = new Map<string, Set<string>>();
  #review: NodeJS.Timeout | undefined;

  constructor(host: SubscriptionsHost) {
    this.#host = host;
  }

  get enabledCount(): number {
    return [...this.#known.values()].filter(({ activeFilter }) => activeFilter).length;
  }

  /** The subscriptions that use a filter or destination. */
  using(path: CimPath): Owned[] {
    return Array.from(this.#users.get(path.identity()) ?? [], (key) => (this.#known.get(key) as Known).subscription);
  }

  /** Follows all stored subscriptions, and resolves once their producers have started or are known not to. */
  async refreshAll(): Promise<void> {
    const { store, log } = this.#host.broker;
    const starts = Array.from(storedObjects(store, 'subscription'), async (instance) => {
      const path = instance.path as CimPath;
      this.refresh(path, 'update');
      await this.started(path).catch((error: unknown) =>
        log.error(`cannot start ${describeSubscription(instance)}: ${messageOf(error)}`),
      );
    });
    await Promise.all(starts);
  }

  /** Follows one. With `open`, `started` rejects unless every provider agrees. */
  refresh(path: CimPath, how: 'open' | 'update'): void {
    const { store, config, log } = this.#host.broker;
    const key = path.identity();
    const subscription = findOwned(store, path);
    const left = subscription && timeLeft(subscription.instance);
    const wanted = subscription && isEnabled(subscription.instance) && left !== 0;
    const owner = subscription && this.#host.owners.current(subscription);
    const runs = wanted && owner && config.values.enableIndicationService;
    const before = this.#known.get(key);
    clearTimeout(before?.timer);
    if (before && (!runs || !sameRights(before.owner, owner))) this.#stop(before);
    const either = subscription ?? before?.subscription;
    if (either) this.#index(key, either, subscription !== undefined);
    if (!subscription) {
      this.#known.delete(key);
      return;
    }
    const known: Known = { ...before, subscription, owner };
    if (!owner && (!before || before.owner)) {
      log.warn(`${describeSubscription(subscription.instance)} rests: ${subscription.owner.name} may not subscribe`);
    }
    this.#review ??= setInterval(() => {
      for (const known of this.#known.values()) this.#keepsRights(known);
    }, REVIEW_MS).unref();
    this.#known.set(key, known);
    if (left !== undefined) known.timer = setTimeout(() => this.#expire(path), Math.min(left, MAX_TIMER_MS));
    if (runs && !known.activeFilter) known.started = this.#start(known, owner, how);
    known.started?.catch(() => {});
  }

  async started(path: CimPath): Promise<void> {
    await this.#known.get(path.identity())?.started;
  }

  /** Does what the destination and the subscription ask for when an indication cannot be delivered. */
  async giveUp(destination: Owned, subscriptionId: string): Promise<void> {
    const users = this.using(destination.path);
    if (destination.instance.get('PersistenceType') === PERSISTENCE.transient) {
      await this.#edit(
        `deleted the transient destination ${labelOf(destination.path)} and its subscriptions`,
        (draft) => {
          for (const { path } of [...users, destination]) if (draft.getInstance(path)) draft.deleteInstance(path);
        },
      );
      return;
    }
    const failed = users.find(({ id }) => id === subscriptionId);
    if (!failed) return;
    const policy = failed.instance.get('OnFatalErrorPolicy');
    const what = `${describeSubscription(failed.instance)}, as its OnFatalErrorPolicy asks`;
    if (policy === ON_FATAL_ERROR.remove)
      await this.#edit(`deleted ${what}`, (draft) => draft.deleteInstance(failed.path));
    else if (policy === ON_FATAL_ERROR.disable && isEnabled(failed.instance)) {
      await this.#edit(`disabled ${what}`, (draft) => {
        const current = draft.getInstance(failed.path);
        if (current) draft.putInstance(withValues(current, stateChange(STATE.disabled)));
      });
    }
  }

  close(): void {
    clearInterval(this.#review);
    for (const known of this.#known.values()) {
      clearTimeout(known.timer);
      this.#stop(known);
    }
    this.#known.clear();
    this.#users.clear();
  }

  #index(key: string, { instance }: Owned, exists: boolean): void {
    for (const end of Object.values(endsOf(instance)).map((path) => path.identity())) {
      const users = this.#users.get(end) ?? new Set();
      if (exists) users.add(key);
      else users.delete(key);
      if (users.size > 0) this.#users.set(end, users);
      else this.#users.delete(end);
    }
  }

  async #start(known: Known, owner: Caller, how: 'open' | 'update'): Promise<void> {
    const { broker, queues } = this.#host;
    const { id, instance, path } = known.subscription;
    const ends = endsOf(instance);
    const filter = broker.store.getInstance(ends.filter);
    const destination = findOwned(broker.store, ends.destination);
    if (!filter || !destination) throw new CimError('FAILED', 'its filter or its destination is gone');
    const key = path.identity();
    const repeats = new Repeats();
    const deliver = async (indications: readonly CimInstance[]) => {
      // The policy may have been changed since the start.
      const latest = this.#known.get(key)?.subscription.instance ?? instance;
      const wanted = this.#keepsRights(known) ? repeats.admit(latest, indications, performance.now()) : [];
      if (wanted.length > 0) await (await queue).add(id, wanted);
    };
    const activeFilter = this.#host.activeFilters.hold({ owner, selection: selectionOf(filter), deliver });
    known.activeFilter = activeFilter;
    const queue = queues.of(destination);
    await queue;
    await activeFilter[how]();
  }

  /** Stops or restarts a subscription whose owner has other rights than it runs with. */
  #keepsRights({ subscription, owner }: Known): boolean {
    if (sameRights(this.#host.owners.current(subscription), owner)) return true;
    this.refresh(subscription.path, 'update');
    this.#host.queues.refresh(endsOf(subscription.instance).destination.identity());
    return false;
  }

  #stop(known: Known): void {
    if (known.activeFilter) this.#host.activeFilters.release(known.activeFilter);
    known.activeFilter = undefined;
    known.started = undefined;
  }

  #expire(path: CimPath): void {
    const instance = this.#host.broker.store.getInstance(path);
    if (!instance || timeLeft(instance) !== 0) {
      this.refresh(path, 'update');
      return;
    }
    void this.#edit(`${describeSubscription(instance)} has run out`, (draft) => {
      const current = draft.getInstance(path);
      if (current && timeLeft(current) === 0) draft.deleteInstance(path);
    });
  }

  #edit(done: string, edit: (draft: StoreDraft) => void): Promise<void> {
    const { store, log } = this.#host.broker;
    return store.change(edit).then(
      () => log.info(done),
      (error: unknown) => log.error(`cannot change a subscription: ${messageOf(error)}`),
    );
  }
}
