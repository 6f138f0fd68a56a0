import { existsSync } from 'node:fs';
import { messageOf } from '../../model/errors.js';
import type { EngineName } from '../../repository/engines/engine.js';
import { findOwned, type Owned, storedObjects } from '../objects.js';
import { type DeliveryHost, DestinationQueue } from './destination-queue.js';
import type { QueueStore } from './queue-store.js';

/** Where the queues are kept. It is created for the first subscription, with the repository's engine. */
export interface QueueLocation {
  readonly directory: string;
  readonly engine: EngineName | undefined;
}

/** The queues of all destinations. The database is opened once one of them is needed. */
export class DestinationQueues {
  readonly #host: DeliveryHost;
  readonly #location: QueueLocation;
  /** By the identity of the destination's path. */
  readonly #queues = new Map<string, DestinationQueue>();
  readonly #removals = new Set<Promise<void>>();
  #store: Promise<QueueStore> | undefined;

  constructor(host: DeliveryHost, location: QueueLocation) {
    this.#host = host;
    this.#location = location;
  }

  list(): DestinationQueue[] {
    return [...this.#queues.values()];
  }

  /** Takes up the queues that an earlier run has left. */
  async recover(): Promise<void> {
    const { store } = this.#host.broker;
    const destinations = [...storedObjects(store, 'destination')].flatMap(
      ({ path }) => (path && findOwned(store, path)) ?? [],
    );
    if (destinations.length === 0 || !existsSync(this.#location.directory)) return;
    const queueStore = await this.#open();
    const orphans = new Set(queueStore.queues());
    for (const destination of destinations) if (orphans.delete(destination.id)) await this.of(destination);
    for (const id of orphans) await queueStore.remove(id);
  }

  async of(destination: Owned): Promise<DestinationQueue> {
    const queueStore = await this.#open();
    const key = destination.path.identity();
    const queue = this.#queues.get(key) ?? new DestinationQueue(this.#host, queueStore, destination);
    this.#queues.set(key, queue);
    // The destination may have been changed or deleted while the database was being opened.
    if (queue.destination === destination) this.refresh(key);
    return queue;
  }

  /** Follows a change of the destination whose path has this identity. */
  refresh(key: string): void {
    const queue = this.#queues.get(key);
    if (!queue) return;
    const { store, log } = this.#host.broker;
    const { id, path } = queue.destination;
    const destination = findOwned(store, path);
    if (destination?.id === id) {
      queue.change(destination);
      return;
    }
    this.#queues.delete(key);
    const removal = queue
      .close('the destination was deleted')
      .then(async () => (await this.#open()).remove(id))
      .catch((error: unknown) => log.error(`cannot remove the queue of ${queue.label}: ${messageOf(error)}`))
      .finally(() => this.#removals.delete(removal));
    this.#removals.add(removal);
  }

  async close(): Promise<void> {
    const queueStore = await this.#store?.catch(() => undefined);
    await Promise.all([...this.list().map((queue) => queue.close()), ...this.#removals]);
    await queueStore?.close();
  }

  #open(): Promise<QueueStore> {
    this.#store ??= import('./queue-store.js')
      .then(({ QueueStore }) => QueueStore.open(this.#location.directory, this.#location.engine))
      .catch((error: unknown) => {
        this.#store = undefined;
        throw error;
      });
    return this.#store;
  }
}
