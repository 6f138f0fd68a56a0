import { existsSync } from 'node:fs';
import { messageOf } from '../../model/errors.js';
import { findOwned, type Owned, storedObjects } from '../objects.js';
import { Outlet, type OutletHost } from './outlet.js';
import type { QueueStore } from './queue-store.js';

/** The outlets of all destinations. The database is opened once one of them is needed. */
export class Outlets {
  readonly #host: OutletHost;
  readonly #directory: string;
  /** By the identity of the destination's path. */
  readonly #outlets = new Map<string, Outlet>();
  readonly #removals = new Set<Promise<void>>();
  #store: Promise<QueueStore> | undefined;

  constructor(host: OutletHost, directory: string) {
    this.#host = host;
    this.#directory = directory;
  }

  list(): Outlet[] {
    return [...this.#outlets.values()];
  }

  /** Takes up the queues that an earlier run has left. */
  async recover(): Promise<void> {
    const { store } = this.#host.broker;
    const destinations = [...storedObjects(store, 'destination')].flatMap(
      ({ path }) => (path && findOwned(store, path)) ?? [],
    );
    if (destinations.length === 0 || !existsSync(this.#directory)) return;
    const queues = await this.#open();
    const orphans = new Set(queues.queues());
    for (const destination of destinations) if (orphans.delete(destination.id)) await this.of(destination);
    for (const id of orphans) await queues.remove(id);
  }

  async of(destination: Owned): Promise<Outlet> {
    const queues = await this.#open();
    const key = destination.path.identity();
    const outlet = this.#outlets.get(key) ?? new Outlet(this.#host, queues, destination);
    this.#outlets.set(key, outlet);
    // The destination may have been changed or deleted while the database was being opened.
    if (outlet.destination === destination) this.refresh(key);
    return outlet;
  }

  /** Follows a change of the destination whose path has this identity. */
  refresh(key: string): void {
    const outlet = this.#outlets.get(key);
    if (!outlet) return;
    const { store, log } = this.#host.broker;
    const { id, path } = outlet.destination;
    const destination = findOwned(store, path);
    if (destination?.id === id) {
      outlet.change(destination);
      return;
    }
    this.#outlets.delete(key);
    const removal = outlet
      .close('the destination was deleted')
      .then(async () => (await this.#open()).remove(id))
      .catch((error: unknown) => log.error(`cannot remove the queue of ${outlet.label}: ${messageOf(error)}`))
      .finally(() => this.#removals.delete(removal));
    this.#removals.add(removal);
  }

  async close(): Promise<void> {
    const queues = await this.#store?.catch(() => undefined);
    await Promise.all([...this.list().map((outlet) => outlet.close()), ...this.#removals]);
    await queues?.close();
  }

  #open(): Promise<QueueStore> {
    this.#store ??= import('./queue-store.js')
      .then(({ QueueStore }) => QueueStore.open(this.#directory))
      .catch((error: unknown) => {
        this.#store = undefined;
        throw error;
      });
    return this.#store;
  }
}
