import { EventEmitter, on } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Context } from 'cimbal/sdk';
import { lookAgain, nextPoll, POLL_MS } from '../common/alerts/polling.js';

const MAX_POLL_MS = 10_000;
/** Where a look is slow, the pause is this many times as long, so that polling stays a small load. */
const REST_FACTOR = 5;
/** Each class has a stream of its own. A gap between two alerts keeps them in order across the streams. */
const GAP_MS = 10;

/** Looks again and again until the signal aborts. A look that fails is passed over, and the first of a row is logged. */
export async function* looks<T>(ctx: Context, signal: AbortSignal, look: () => Promise<T>): AsyncIterable<T> {
  let failing = false;
  for (let pause = POLL_MS; await nextPoll(signal, pause); ) {
    const start = performance.now();
    const outcome = await look().then(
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
export class Watch<State, News> {
  readonly #look: (view: Context, before?: State) => Promise<State>;
  readonly #compare: (before: State, now: State) => Iterable<News>;
  readonly #listeners = new EventEmitter().setMaxListeners(0);
  #state: State | undefined;
  #polling: AbortController | undefined;
  #lastStep: Promise<unknown> = Promise.resolve();

  constructor(
    look: (view: Context, before?: State) => Promise<State>,
    compare: (before: State, now: State) => Iterable<News>,
  ) {
    this.#look = look;
    this.#compare = compare;
  }

  /** Takes a baseline, and gives the rows that `select` makes of the news after it. */
  async join<Row>(ctx: Context, select: (news: News) => Row | undefined): Promise<AsyncIterable<Row>> {
    const { signal } = ctx;
    await this.#step(ctx);
    const queue = on(this.#listeners, 'news', { signal }) as AsyncIterable<[News]>;
    signal.addEventListener('abort', () => {
      if (this.#listeners.listenerCount('news') > 0) return;
      this.#polling?.abort();
      this.#polling = undefined;
    });
    if (!this.#polling) void this.#poll(ctx);
    return (async function* () {
      for await (const [news] of queue) {
        const row = select(news);
        if (row) yield row;
      }
    })();
  }

  async #poll(ctx: Context): Promise<void> {
    this.#polling = new AbortController();
    for await (const _ of looks(ctx, this.#polling.signal, () => this.#step(ctx)));
  }

  #step(ctx: Context): Promise<void> {
    const step = async () => {
      const before = this.#polling && this.#state;
      this.#state = await this.#look(lookAgain(ctx), before);
      for (const news of before ? this.#compare(before, this.#state) : []) {
        this.#listeners.emit('news', news);
        await sleep(GAP_MS);
      }
    };
    const result = this.#lastStep.then(step, step);
    this.#lastStep = result;
    return result;
  }
}
