import { setImmediate as nextTurn } from 'node:timers/promises';
import { CimError, messageOf } from '../../model/errors.js';
import type { Shape } from '../../model/objects.js';
import { describeValue } from '../../model/values.js';
import type { Rows } from '../../sdk/index.js';
import { type Batch, type Chunk, type Row, WINDOW } from '../../wire/chunks.js';
import type { Link } from './link.js';
import { columnsOf } from './rows.js';

const BATCH_ROWS = 500;
const BATCH_BYTES = 96 * 1024;
/** How long a stream may hold the thread before other requests, and cancellation, get a turn. */
const TURN_MS = 10;
/** How long a row waits for company while the provider is busy elsewhere. */
const LINGER_MS = 2;

/** The reply to one request. It sends rows in batches, and lets the provider run only while there is credit. */
export class ResultStream {
  language: readonly string[] | undefined;
  cancelled = false;
  readonly #link: Link;
  readonly #id: number;
  readonly #textColumns: readonly boolean[];
  #rows: Row[] = [];
  #text = '';
  #bytes = 0;
  #credit = WINDOW;
  #turnEnd = 0;
  #ended = false;
  #wake: (() => void) | undefined;
  #linger: NodeJS.Timeout | undefined;
  #controller: AbortController | undefined;
  #iterator: AsyncIterator<unknown> | undefined;

  constructor(link: Link, id: number, shape?: Shape) {
    this.#textColumns = shape ? columnsOf(shape).texts : [];
    this.#link = link;
    this.#id = id;
  }

  /** Made on first use, because most providers never look at it. */
  get signal(): AbortSignal {
    this.#controller ??= new AbortController();
    if (this.cancelled) this.#controller.abort();
    return this.#controller.signal;
  }

  grant(): void {
    this.#credit++;
    this.#flush();
    this.#wake?.();
  }

  cancel(): void {
    this.cancelled = true;
    this.#controller?.abort();
    this.#wake?.();
    // Wakes an iterator that waits for an event and was given no signal.
    Promise.resolve()
      .then(() => this.#iterator?.return?.())
      .catch(() => {});
  }

  progress(): void {
    if (!this.#ended) this.#link.send({ type: 'chunk', id: this.#id });
  }

  /** Sends the rows that `select` gives for the items, until they end or `enough` says so. */
  async stream<T>(items: Rows<T>, select: (item: T) => Row | undefined, enough?: () => boolean): Promise<void> {
    const source = items instanceof Promise ? await items : (items as Awaited<Rows<T>>);
    if (
      typeof source !== 'object' ||
      source === null ||
      !(Symbol.iterator in source || Symbol.asyncIterator in source)
    ) {
      throw new Error(`it returned ${describeValue(source)}, not an array, an iterable or an async iterable`);
    }
    this.#turnEnd = performance.now() + TURN_MS;
    if (Symbol.asyncIterator in source) {
      const iterator = source[Symbol.asyncIterator]();
      this.#iterator = iterator;
      for await (const item of { [Symbol.asyncIterator]: () => iterator }) {
        if (this.add(select(item))) await this.pause();
        if (this.cancelled || enough?.()) break;
        if (this.#rows.length > 0) this.#linger ??= setTimeout(() => this.#lingered(), LINGER_MS);
      }
    } else {
      for (const item of source) {
        if (this.add(select(item))) await this.pause();
        if (this.cancelled || enough?.()) break;
      }
    }
  }

  /** Takes a row, which it may change, or notes that one was passed over. Returns whether to `pause` before the next. */
  add(row: Row | undefined): boolean {
    if (row) {
      this.#rows.push(row);
      for (let index = 0; index < row.length; index++) {
        const value = row[index];
        this.#bytes += sizeOf(value);
        if (typeof value !== 'string' || !this.#textColumns[index]) continue;
        this.#text += value;
        row[index] = value.length;
      }
    }
    return this.#bytes >= BATCH_BYTES || this.#rows.length >= BATCH_ROWS || performance.now() > this.#turnEnd;
  }

  async pause(): Promise<void> {
    if (this.#rows.length === 0) this.progress();
    this.#flush();
    await nextTurn();
    while (this.#credit <= 0 && !this.cancelled) {
      await new Promise<void>((resolve) => {
        this.#wake = resolve;
      });
    }
    this.#turnEnd = performance.now() + TURN_MS;
  }

  end(outcome: Pick<Chunk, 'value' | 'error'>): void {
    if (this.#ended) return;
    this.#ended = true;
    clearTimeout(this.#linger);
    const id = this.#id;
    try {
      const { value, error } = outcome;
      if (this.cancelled) this.#link.send({ type: 'chunk', id, last: true });
      else
        this.#link.sendSoon({
          type: 'chunk',
          id,
          last: true,
          batch: this.#take(),
          language: this.language,
          value,
          error,
        });
    } catch (error) {
      this.#link.send({ type: 'chunk', id, last: true, error: unsendable(error) });
    }
  }

  #take(): Batch | undefined {
    if (this.#rows.length === 0) return undefined;
    const batch = { rows: this.#rows, text: this.#text };
    this.#rows = [];
    this.#text = '';
    this.#bytes = 0;
    return batch;
  }

  #lingered(): void {
    this.#linger = undefined;
    this.#flush();
  }

  #flush(): void {
    if (this.#rows.length === 0 || this.#credit <= 0 || this.cancelled || this.#ended) return;
    this.#credit--;
    try {
      this.#link.send({ type: 'chunk', id: this.#id, batch: this.#take(), language: this.language });
    } catch (error) {
      this.end({ error: unsendable(error) });
      this.cancel();
    }
  }
}

function unsendable(error: unknown): CimError {
  return new CimError('FAILED', `a provider's result cannot be sent: ${messageOf(error)}`);
}

/** A rough size, enough to keep batches of large values small. */
function sizeOf(value: unknown): number {
  if (typeof value === 'string') return value.length + 2;
  if (typeof value !== 'object' || value === null) return 4;
  return Array.isArray(value) ? value.reduce((sum: number, element) => sum + sizeOf(element), 4) : 200;
}
