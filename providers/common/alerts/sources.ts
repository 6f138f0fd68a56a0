import type { Context, IndicationContext } from 'cimbal/sdk';
import { freshContext, nextPoll } from './polling.js';

/** Something that has new rows from time to time, such as a file that is followed. */
export interface Source<Row> {
  /** What is new since the last call. */
  read(view: Context): AsyncIterable<Row>;
  /** Whether it will have no more. */
  done?(): boolean;
  close(): unknown;
}

/** The sources of one generator. They come and go while it runs. */
export class Sources<Row> {
  readonly #ctx: IndicationContext;
  readonly #open = new Set<Source<Row>>();
  #change: Promise<unknown> = Promise.resolve();

  constructor(ctx: IndicationContext) {
    this.#ctx = ctx;
    // A generator that is stopped before its first turn never reaches a `finally`.
    const closeAll = () => this.#inTurn(() => Promise.allSettled([...this.#open].map((one) => this.remove(one))));
    ctx.signal.addEventListener('abort', closeAll, { once: true });
  }

  /** Runs one change of the sources after another, and none once the generator has stopped. A failure is logged. */
  change(work: () => Promise<unknown>): Promise<unknown> {
    return this.#inTurn(async () => this.#ctx.signal.aborted || work());
  }

  add<S extends Source<Row>>(source: S): S {
    this.#open.add(source);
    return source;
  }

  async remove(source: Source<Row>): Promise<void> {
    if (this.#open.delete(source)) await source.close();
  }

  async *rows(): AsyncIterable<Row> {
    while (await nextPoll(this.#ctx.signal)) {
      const view = freshContext(this.#ctx);
      for (const source of this.#open) {
        for await (const row of source.read(view)) {
          if (!this.#open.has(source)) break;
          yield row;
        }
        if (source.done?.()) await this.remove(source);
      }
    }
  }

  #inTurn(work: () => Promise<unknown>): Promise<unknown> {
    this.#change = this.#change.then(work).catch((error) => this.#ctx.log.warn(`${this.#ctx.className}: ${error}`));
    return this.#change;
  }
}
