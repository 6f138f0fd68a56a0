import { EventEmitter, on } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Context } from 'cimbal/sdk';
import { freshContext, nextPoll, POLL_MS } from '../common/alerts/polling.js';
import { serialQueue } from '../common/serial-queue.js';

const MAX_POLL_MS = 10_000;
/** Where a poll is slow, the pause is this many times as long, so that polling stays a small load. */
const REST_FACTOR = 5;
/** Each class has a stream of its own. A gap between two alerts keeps them in order across the streams. */
const GAP_MS = 10;

/** Polls until the signal aborts. A poll that fails is passed over, and the first of a row is logged. */
export async function* pollResults<T>(
  ctx: Context,
  signal: AbortSignal,
  readState: () => Promise<T>,
): AsyncIterable<T> {
  let failing = false;
  for (let pause = POLL_MS; await nextPoll(signal, pause); ) {
    const start = performance.now();
    const outcome = await readState().then(
      (seen) => [seen],
      (error: unknown) => {
        if (!failing && !signal.aborted) ctx.log.warn(`${ctx.className} cannot read the host: ${error}`);
        return [];
      },
    );
    failing = outcome.length === 0;
    pause = Math.min(MAX_POLL_MS, Math.max(POLL_MS, (performance.now() - start) * REST_FACTOR));
    yield* outcome;
  }
}

/** One poll for any number of generators. It runs while there is one, and tells all what `compare` finds. */
export class Poller<State, Change> {
  readonly #readState: (view: Context, before?: State) => Promise<State>;
  readonly #compare: (before: State, now: State) => Iterable<Change>;
  readonly #listeners = new EventEmitter().setMaxListeners(0);
  readonly #inTurn = serialQueue();
  #state: State | undefined;
  #polling: AbortController | undefined;

  constructor(
    readState: (view: Context, before?: State) => Promise<State>,
    compare: (before: State, now: State) => Iterable<Change>,
  ) {
    this.#readState = readState;
    this.#compare = compare;
  }

  /** Takes a baseline, and gives the rows that `select` makes of the changes after it. */
  async join<Row>(ctx: Context, select: (change: Change) => Row | undefined): Promise<AsyncIterable<Row>> {
    const { signal } = ctx;
    await this.#step(ctx);
    const queue = on(this.#listeners, 'change', { signal }) as AsyncIterable<[Change]>;
    signal.addEventListener('abort', () => {
      if (this.#listeners.listenerCount('change') > 0) return;
      this.#polling?.abort();
      this.#polling = undefined;
    });
    if (!this.#polling) void this.#poll(ctx);
    return (async function* () {
      for await (const [change] of queue) {
        const row = select(change);
        if (row) yield row;
      }
    })();
  }

  async #poll(ctx: Context): Promise<void> {
    this.#polling = new AbortController();
    for await (const _ of pollResults(ctx, this.#polling.signal, () => this.#step(ctx)));
  }

  #step(ctx: Context): Promise<void> {
    return this.#inTurn(async () => {
      const before = this.#polling && this.#state;
      this.#state = await this.#readState(freshContext(ctx), before);
      for (const change of before ? this.#compare(before, this.#state) : []) {
        this.#listeners.emit('change', change);
        await sleep(GAP_MS);
      }
    });
  }
}
