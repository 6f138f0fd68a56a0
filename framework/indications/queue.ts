import { messageOf } from '../model/errors.js';
import type { Entry, Extent, QueueStore } from './queue-store.js';

/** How long a delivery may go unrecorded. After a crash, those of this last stretch are sent again. */
const RECORD_MS = 100;

export interface QueueOptions {
  readonly id: string;
  readonly context: string;
  limit(): number;
  onDropped(count: number, reason: string): void;
  onError(message: string): void;
}

/** One destination's waiting indications, oldest first. Only what has been flushed to disk is handed out. */
export class Queue {
  readonly #store: QueueStore;
  readonly #options: QueueOptions;
  #stored: Extent;
  #head: number;
  #added: Entry[] = [];
  #writing: Promise<void> = Promise.resolve();
  #nextWrite: Promise<void> | undefined;
  #timer: NodeJS.Timeout | undefined;

  constructor(store: QueueStore, options: QueueOptions) {
    this.#store = store;
    this.#options = options;
    this.#stored = store.extent(options.id);
    this.#head = this.#stored.head;
  }

  get depth(): number {
    return this.#stored.next - this.#head;
  }

  /** The sequence number of the oldest entry. */
  get head(): number {
    return this.#head;
  }

  peek(): Entry {
    return this.#store.read(this.#options.id, this.#head, this.#options.context);
  }

  /** Resolves once the entries are on disk, or have been counted as dropped. */
  add(entries: readonly Entry[]): Promise<void> {
    for (const entry of entries) this.#added.push(entry);
    return this.flush();
  }

  /** Removes the oldest entry. */
  shift(): void {
    this.#head++;
    this.#timer ??= setTimeout(() => void this.flush(), RECORD_MS);
  }

  /** One write runs at a time, and the next takes all that has come up meanwhile. Never rejects. */
  flush(): Promise<void> {
    this.#nextWrite ??= this.#writing.then(() => {
      this.#nextWrite = undefined;
      return this.#write();
    });
    this.#writing = this.#nextWrite;
    return this.#nextWrite;
  }

  async #write(): Promise<void> {
    const { id, limit, onDropped, onError } = this.#options;
    clearTimeout(this.#timer);
    this.#timer = undefined;
    const added = this.#added;
    this.#added = [];
    if (added.length === 0 && this.#head === this.#stored.head) return;
    const next = this.#stored.next + added.length;
    const head = Math.max(this.#head, next - limit());
    const dropUpTo = (sequence: number) => {
      if (sequence <= this.#head) return;
      onDropped(sequence - this.#head, `its queue is full at maxIndicationQueueLength, ${limit()}`);
      this.#head = sequence;
    };
    // Entries that this write deletes must not be handed out while it runs.
    dropUpTo(Math.min(head, this.#stored.next));
    try {
      await this.#store.move(id, this.#stored, { head, next }, added);
      this.#stored = { head, next };
      dropUpTo(head);
    } catch (error) {
      const reason = `its queue cannot be written: ${messageOf(error)}`;
      if (added.length > 0) onDropped(added.length, reason);
      else onError(reason);
    }
  }
}
