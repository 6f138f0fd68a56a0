import { hostname } from 'node:os';
import { Rejection } from '../../client/export.js';
import { messageOf } from '../../model/errors.js';
import type { CimInstance } from '../../model/objects.js';
import { labelOf, type Owned } from '../objects.js';
import { openSender } from './destinations/index.js';
import type { Sender, SenderContext } from './destinations/sender.js';
import { Queue } from './queue.js';
import type { Entry, QueueStore } from './queue-store.js';

/** Drops are logged in sums, no more often than this. */
const DROP_LOG_MS = 1000;
const MAX_QUEUE_BYTES = 256 * 1024 * 1024;

export interface Counts {
  delivered: number;
  dropped: number;
  failedAttempts: number;
}

export interface DeliveryHost extends SenderContext {
  readonly totals: Counts;
  mayDeliver(): boolean;
  /** An indication of this subscription has used up its attempts. */
  onGiveUp(destination: Owned, subscription: string): Promise<void>;
}

/** Sends one destination's queue, in order and one at a time. */
export class DestinationQueue {
  readonly counts: Counts = { delivered: 0, dropped: 0, failedAttempts: 0 };
  lastError: string | undefined;
  #destination: Owned;
  readonly #host: DeliveryHost;
  readonly #queue: Queue;
  readonly #unlogged = new Map<string, number>();
  #sender: Sender | undefined;
  #sending: Promise<void> | undefined;
  #endPause: (() => void) | undefined;
  #logTimer: NodeJS.Timeout | undefined;
  #closed = false;

  constructor(host: DeliveryHost, store: QueueStore, destination: Owned) {
    this.#host = host;
    this.#destination = destination;
    this.#queue = new Queue(store, {
      id: destination.id,
      context: `cimbal-${hostname()}-${destination.id}`,
      limit: () => host.broker.config.values.maxIndicationQueueLength,
      maxBytes: MAX_QUEUE_BYTES,
      onDropped: (count, reason) => this.#drop(count, reason),
      onError: (message) => host.broker.log.error(`${this.label}: ${message}`),
    });
    this.resume();
  }

  get destination(): Owned {
    return this.#destination;
  }

  get label(): string {
    return labelOf(this.#destination.path);
  }

  get depth(): number {
    return this.#queue.depth;
  }

  /** Resolves once they are on disk. */
  async add(subscription: string, indications: readonly CimInstance[]): Promise<void> {
    if (this.#closed) return;
    await this.#queue.add(indications.map((indication) => ({ subscription, indication })));
    this.#host.broker.log.trace?.('IndicationService', 3, `queued ${indications.length} for ${this.label}`);
    this.resume();
  }

  /** Takes the destination's new settings, and tries them at once. */
  change(destination: Owned): void {
    this.#destination = destination;
    this.#closeSender();
    this.retryNow();
  }

  /** An attempt besides those that the retry properties count. */
  retryNow(): void {
    this.#endPause?.();
  }

  resume(): void {
    if (this.#sending || !this.#hasWork()) return;
    this.#sending = this.#sendAll().finally(() => {
      this.#sending = undefined;
      this.resume();
    });
  }

  /** What has not been delivered stays on disk, unless a `reason` for dropping it is given. */
  async close(reason?: string): Promise<void> {
    this.#closed = true;
    this.#endPause?.();
    this.#closeSender();
    await this.#queue.flush();
    if (reason && this.depth > 0) this.#drop(this.depth, reason);
    this.#logDrops();
  }

  #hasWork(): boolean {
    return !this.#closed && this.#queue.depth > 0 && this.#host.mayDeliver();
  }

  async #sendAll(): Promise<void> {
    const { config, log } = this.#host.broker;
    for (let retries = 0; this.#hasWork(); ) {
      const sequence = this.#queue.head;
      const failure = await this.#attempt();
      log.trace?.(
        'IndicationService',
        failure ? 1 : 2,
        `indication ${sequence} for ${this.label}: ${failure ? messageOf(failure.error) : 'delivered'}`,
      );
      if (this.#closed) return;
      // A full queue may have pushed the entry out while it was on its way.
      const stillFirst = sequence === this.#queue.head;
      if (!failure) {
        if (this.lastError !== undefined) log.info(`${this.label} takes indications again`);
        this.lastError = undefined;
        retries = 0;
        if (!stillFirst) continue;
        this.#count('delivered', 1);
        this.#queue.shift();
        continue;
      }
      const cause = messageOf(failure.error);
      if (cause !== this.lastError) log.warn(`cannot deliver to ${this.label}: ${cause}`);
      this.lastError = cause;
      this.#count('failedAttempts', 1);
      const final = !failure.entry || failure.error instanceof Rejection;
      if (!final && retries < config.values.maxIndicationDeliveryRetryAttempts) {
        if (await this.#pause(config.values.minIndicationDeliveryRetryInterval * 1000)) retries++;
        continue;
      }
      if (stillFirst) {
        this.#drop(1, `gave up after ${retries + 1} ${retries > 0 ? 'attempts' : 'attempt'}: ${cause}`);
        this.#queue.shift();
      }
      retries = 0;
      if (failure.entry) await this.#host.onGiveUp(this.#destination, failure.entry.subscription);
      // A sender that fails without any waiting must not keep the server from its clients.
      await new Promise(setImmediate);
    }
  }

  async #attempt(): Promise<{ error: unknown; entry: Entry | undefined } | undefined> {
    let entry: Entry | undefined;
    try {
      entry = this.#queue.peek();
      this.#sender ??= openSender(this.#host, this.#destination);
      await this.#sender.send(entry.indication);
      return undefined;
    } catch (error) {
      // The next attempt starts afresh: with a new connection, and the certificates that are trusted then.
      this.#closeSender();
      return { error, entry };
    }
  }

  /** Resolves with whether it ran its full length. */
  #pause(milliseconds: number): Promise<boolean> {
    return new Promise((resolve) => {
      const timer = setTimeout(resolve, milliseconds, true);
      this.#endPause = () => {
        clearTimeout(timer);
        resolve(false);
      };
    });
  }

  #closeSender(): void {
    this.#sender?.close?.();
    this.#sender = undefined;
  }

  #count(name: keyof Counts, count: number): void {
    this.counts[name] += count;
    this.#host.totals[name] += count;
  }

  #drop(count: number, reason: string): void {
    this.#count('dropped', count);
    this.#unlogged.set(reason, (this.#unlogged.get(reason) ?? 0) + count);
    if (!this.#logTimer) this.#logDrops();
  }

  #logDrops(): void {
    clearTimeout(this.#logTimer);
    const more = this.#unlogged.size > 0 && !this.#closed;
    this.#logTimer = more ? setTimeout(() => this.#logDrops(), DROP_LOG_MS) : undefined;
    for (const [reason, count] of this.#unlogged) {
      this.#host.broker.log.warn(`dropped ${count} indication${count > 1 ? 's' : ''} for ${this.label}: ${reason}`);
    }
    this.#unlogged.clear();
  }
}
