import type { Batches } from '../model/results.js';

/** A page that has results does not wait longer than this for a slow provider to fill it. */
const FILL_MS = 1000;

/** Which pull operation continues an enumeration. */
export type PullKind = 'pullInstancesWithPath' | 'pullInstancePaths' | 'pullInstances';

/** An open enumeration. It holds one batch, and its provider waits until that has been pulled. */
export class Enumeration {
  readonly owner: string;
  readonly kind: PullKind;
  readonly timeoutMs: number;
  readonly continues: boolean;
  readonly controller = new AbortController();
  /** Failures that ContinueOnError lets pass, each reported by a pull of its own. */
  readonly errors: unknown[] = [];
  language: readonly string[] | undefined;
  timer: NodeJS.Timeout | undefined;
  busy = false;
  #iterator: AsyncIterator<readonly unknown[]> | undefined;
  #held: readonly unknown[] = [];
  #reading: Promise<void> | undefined;
  #done = false;

  constructor(owner: string, kind: PullKind, timeoutMs: number, continues: boolean) {
    this.owner = owner;
    this.kind = kind;
    this.timeoutMs = timeoutMs;
    this.continues = continues;
  }

  get finished(): boolean {
    return this.#done && this.#held.length === 0 && this.errors.length === 0;
  }

  get remaining(): bigint | null {
    return this.#done ? BigInt(this.#held.length) : null;
  }

  begin(batches: Batches<unknown>): void {
    this.#iterator = batches[Symbol.asyncIterator]();
  }

  async take(count: number): Promise<unknown[]> {
    const items: unknown[] = [];
    let timer: NodeJS.Timeout | undefined;
    let impatient: Promise<'late'> | undefined;
    try {
      while (items.length < count) {
        if (this.#held.length > 0) {
          const taken = this.#held.slice(0, count - items.length);
          this.#held = this.#held.slice(taken.length);
          for (const item of taken) items.push(item);
          continue;
        }
        if (this.#done || this.errors.length > 0) break;
        this.#reading ??= this.#read();
        if (items.length > 0) {
          impatient ??= new Promise((resolve) => {
            timer = setTimeout(resolve, FILL_MS, 'late');
          });
        }
        if ((await (impatient ? Promise.race([this.#reading, impatient]) : this.#reading)) === 'late') break;
      }
    } finally {
      clearTimeout(timer);
    }
    return items;
  }

  close(): void {
    clearTimeout(this.timer);
    this.controller.abort();
    this.#iterator?.return?.().catch(() => {});
  }

  async #read(): Promise<void> {
    try {
      const next = await this.#iterator?.next();
      this.#done = next?.done !== false;
      this.#held = next?.value ?? [];
    } catch (error) {
      this.#done = true;
      this.errors.push(error);
    }
    this.#reading = undefined;
  }
}
