import { messageOf } from '../../model/errors.js';
import type { Entry, Extent, Packed, QueueStore } from './queue-store.js';

/** How long a delivery may go unrecorded. After a crash, those of this last stretch are sent again. */
const RECORD_MS = 100;

export interface QueueOptions {
  readonly id: string;
  readonly context: string;
  limit(): number;
  /** The newest entry is kept even if it alone is larger. */
  readonly maxBytes: number;
  onDropped(count: number, reason: string): void;
  onError(message: string): void;
}

/** One destination's waiting indications, oldest first. Only what has been flushed to disk is handed out. */
export class Queue {
  readonly #store: QueueStore;
  readonly #options: QueueOptions;
  #stored: Extent;
  /** What the entries of `#stored` take. */
  #bytes = 0;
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
    for (let at = this.#head; at < this.#stored.next; at++) this.#bytes += store.sizeOf(options.id, at);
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
    const { id, onDropped, onError } = this.#options;
    clearTimeout(this.#timer);
    this.#timer = undefined;
    const added = this.#added;
    this.#added = [];
    if (added.length === 0 && this.#head === this.#stored.head) return;
    try {
      const packed = added.map((entry) => this.#store.pack(entry));
      const { head, next, bytes, bound } = this.#fit(packed);
      const dropUpTo = (sequence: number) => {
        if (sequence <= this.#head) return;
        onDropped(sequence - this.#head, `its queue is full at ${bound}`);
        this.#head = sequence;
      };
      // Entries that this write deletes must not be handed out while it runs.
      dropUpTo(Math.min(head, this.#stored.next));
      await this.#store.move(id, this.#stored, { head, next }, packed);
      this.#stored = { head, next };
      this.#bytes = bytes;
      dropUpTo(head);
    } catch (error) {
      const reason = `its queue cannot be written: ${messageOf(error)}`;
      if (added.length > 0) onDropped(added.length, reason);
      else onError(reason);
    }
  }

  /** The newest entries that fit both bounds once these are added, and the bound that leaves out the others. */
  #fit(added: readonly Packed[]): Extent & { bytes: number; bound: string } {
    const { id, limit, maxBytes } = this.#options;
    const stored = this.#stored;
    const next = stored.next + added.length;
    const byCount = Math.max(this.#head, next - limit());
    let bytes = added.reduce((sum, entry) => sum + entry.bytes.length, this.#bytes);
    let { head } = stored;
    for (; head < byCount || (bytes > maxBytes && head < next - 1); head++) {
      bytes -= added[head - stored.next]?.bytes.length ?? this.#store.sizeOf(id, head);
    }
    return { head, next, bytes, bound: head > byCount ? `${maxBytes} bytes` : `maxIndicationQueueLength, ${limit()}` };
  }
}
