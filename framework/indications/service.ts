import type { Broker } from '../broker/broker.js';
import type { CimInstance } from '../model/objects.js';
import type { CimPath } from '../model/path.js';
import { requireSchema } from '../model/schema.js';
import type { StoreChange, StoreDraft } from '../model/store.js';
import type { PasswordFile } from '../security/passwords.js';
import type { Counts } from './delivery/destination-queue.js';
import { DestinationQueues, type QueueLocation } from './delivery/destination-queues.js';
import { consumerPath } from './delivery/destinations/consumer.js';
import type { SenderContext } from './delivery/destinations/sender.js';
import { classesOf, KINDS, kindOf, OWNERS, type Ownership, ownershipOf } from './objects.js';
import { Owners } from './owners.js';
import { ActiveFilters } from './sources/active-filters.js';
import { serveStatus } from './status.js';
import { objectClass } from './subscriptions/classes.js';
import { Subscriptions } from './subscriptions/subscriptions.js';

export interface IndicationServiceOptions extends Omit<SenderContext, 'owners'> {
  readonly passwords: PasswordFile;
  readonly queues: QueueLocation;
}

/** Stored filters, destinations and subscriptions, and the delivery of their indications. */
export class IndicationService {
  readonly #broker: Broker;
  readonly #activeFilters: ActiveFilters;
  readonly #queues: DestinationQueues;
  readonly #owners: Owners;
  readonly #subscriptions: Subscriptions;
  /** The identities of all objects that have an owner. */
  readonly #objects: Set<string>;
  #phase: 'starting' | 'delivering' | 'closed' = 'starting';

  constructor({ queues: location, passwords, ...context }: IndicationServiceOptions) {
    const { broker } = context;
    const { store, config, manager } = broker;
    const totals: Counts = { delivered: 0, dropped: 0, failedAttempts: 0 };
    const activeFilters = ActiveFilters.of(broker);
    const owners = new Owners(broker, passwords);
    activeFilters.owners = owners;
    const queues = new DestinationQueues(
      {
        ...context,
        owners,
        totals,
        mayDeliver: () => this.#phase === 'delivering' && config.values.enableIndicationService,
        onGiveUp: (destination, subscription) => this.#subscriptions.giveUp(destination, subscription),
      },
      location,
    );
    this.#broker = broker;
    this.#activeFilters = activeFilters;
    this.#queues = queues;
    this.#owners = owners;
    this.#subscriptions = new Subscriptions({ broker, queues, owners, activeFilters });
    this.#objects = new Set(Array.from(store.records(OWNERS), ([identity]) => identity));
    this.#serveClasses();
    serveStatus({ broker, queues, subscriptions: this.#subscriptions, totals });
    store.addRule((draft, change) => this.#forgetOwners(draft, change));
    store.onChange((change) => this.#follow(change));
    config.onChange((name) => {
      if (name !== 'enableIndicationService' || this.#phase === 'closed') return;
      if (!config.values.enableIndicationService) activeFilters.releaseAll();
      void this.#subscriptions.refreshAll();
      for (const queue of queues.list()) queue.resume();
    });
    // A consumer's module may have come back.
    manager.onChange(() => {
      for (const queue of queues.list()) if (consumerPath(broker, queue.destination.instance)) queue.retryNow();
    });
  }

  /** Takes up the stored subscriptions, and resolves once their producers have started. */
  async start(): Promise<void> {
    await this.#owners.recall(Array.from(this.#broker.store.records(OWNERS), ([, record]) => record as Ownership));
    await this.#queues.recover();
    await this.#subscriptions.refreshAll();
  }

  /** Begins to send, once the server knows its own addresses. */
  deliver(): void {
    this.#phase = 'delivering';
    for (const queue of this.#queues.list()) queue.resume();
  }

  async close(): Promise<void> {
    this.#phase = 'closed';
    this.#subscriptions.close();
    this.#activeFilters.releaseAll();
    await this.#queues.close();
  }

  #serveClasses(): void {
    const { store, router } = this.#broker;
    const host = {
      broker: this.#broker,
      owners: this.#owners,
      subscriptions: this.#subscriptions,
      objectCount: () => this.#objects.size,
    };
    for (const namespace of store.namespaces()) {
      for (const kind of KINDS) {
        for (const className of classesOf(requireSchema(store, namespace), kind)) {
          router.serve(namespace, className, objectClass(host, kind, namespace, className));
        }
      }
    }
  }

  #forgetOwners(draft: StoreDraft, { instances }: StoreChange): void {
    if (this.#objects.size === 0) return;
    for (const { before, after } of instances) {
      const identity = after ? undefined : before?.path?.identity();
      if (identity && this.#objects.has(identity)) draft.putRecord(OWNERS, identity, undefined);
    }
  }

  #follow({ schemaChanged, instances }: StoreChange): void {
    if (this.#phase === 'closed') return;
    const { store } = this.#broker;
    if (schemaChanged) this.#serveClasses();
    for (const { before, after } of instances) {
      const instance = (after ?? before) as CimInstance;
      const kind = kindOf(store.schema(instance.shape.namespace ?? ''), instance.className);
      if (!kind) continue;
      const path = instance.path as CimPath;
      if (ownershipOf(store, path)) this.#objects.add(path.identity());
      else this.#objects.delete(path.identity());
      if (kind === 'subscription') this.#subscriptions.refresh(path, 'open');
      else if (kind === 'destination') this.#queues.refresh(path.identity());
    }
  }
}
