import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import type { BindingContext } from '../../http/binding.js';
import { ownerOf } from '../../model/caller.js';
import { CimError } from '../../model/errors.js';
import type { Page } from '../../model/operations.js';
import { MAX_OPEN_ENUMERATIONS, MAX_OPEN_PER_USER } from '../../model/operations.js';
import type { Schemas } from '../../model/schema.js';
import type { Exchange } from './exchange.js';
import { Fault, overLimit } from './fault.js';
import type { Item, Source } from './filters.js';

/** How many results are pulled from the broker at once, and so the most that wait here for room in an envelope. */
const STEP = 100;
/** A reply is built in memory, so it ends after this much whatever the client allows. */
const PAGE_BYTES = 2 * 1024 * 1024;

/** One process may run several servers, and each has schemas of its own. */
const byServer = new WeakMap<Schemas, Map<string, Cursor>>();

function cursorsOf({ operations: { schemas } }: BindingContext): Map<string, Cursor> {
  const cursors = byServer.get(schemas) ?? new Map<string, Cursor>();
  byServer.set(schemas, cursors);
  return cursors;
}

export interface CursorPlan {
  readonly source: Source;
  readonly namespace: string;
  readonly idleMs: number;
  /** The XML of each result that the client wants. */
  render(items: readonly Item[]): string[];
}

/** An open enumeration. The broker counts results and an envelope counts bytes, so what does not fit waits here. */
export class Cursor {
  readonly id = `uuid:${randomUUID()}`;
  readonly #context: BindingContext;
  readonly #owner: string;
  readonly #plan: CursorPlan;
  #brokerContext: string | undefined;
  #held: string[] = [];
  #failure: unknown;
  /** Outlives a Pull that times out, so that the next one gets its results. Tells whether the provider kept up. */
  #fetching: Promise<boolean> | undefined;
  #timer: NodeJS.Timeout | undefined;
  #busy = false;
  #language: readonly string[] | undefined;

  constructor(context: BindingContext, plan: CursorPlan, opened: Page<Item>) {
    this.#context = context;
    this.#owner = ownerOf(context.caller);
    this.#plan = plan;
    this.#brokerContext = opened.context;
    const cursors = cursorsOf(context).set(this.id, this);
    const own = [...cursors.values()].filter((cursor) => cursor.#owner === this.#owner);
    this.#wait();
    if (cursors.size <= MAX_OPEN_ENUMERATIONS && own.length <= MAX_OPEN_PER_USER) return;
    this.close();
    throw new CimError('SERVER_LIMITS_EXCEEDED', 'too many enumerations are open; release some or let them time out');
  }

  /** Another user's context is as good as none. */
  static find(context: BindingContext, id: string): Cursor {
    const cursor = cursorsOf(context).get(id);
    if (cursor && cursor.#owner === ownerOf(context.caller)) return cursor;
    throw new CimError('INVALID_ENUMERATION_CONTEXT', 'the enumeration has ended, has timed out, or was never opened');
  }

  get ended(): boolean {
    return this.#brokerContext === undefined && this.#held.length === 0 && this.#failure === undefined;
  }

  /** Up to `count` results, in at most `room` bytes. A failure that follows results is kept for the next call. */
  async take(exchange: Exchange, count: number, room: number): Promise<string[]> {
    if (this.#busy) throw new Fault('wsman:Concurrency', 'another Pull on this enumeration is under way');
    exchange.context.operations.requireRead(this.#plan.namespace);
    this.#busy = true;
    clearTimeout(this.#timer);
    try {
      const items = await this.#collect(exchange, count, room);
      if (this.#language) exchange.options.onContentLanguage?.(this.#language);
      if (items.length > 0 || this.ended) return items;
      if (this.#held.length > 0) throw overLimit('MaxEnvelopeSize', 'the next item does not fit wsman:MaxEnvelopeSize');
      const failure = this.#failure;
      if (failure) this.close();
      throw failure ?? exchange.options.signal.reason;
    } finally {
      this.#busy = false;
      // Results that were taken for a client that has left are lost, so the enumeration cannot go on.
      const { aborted, reason } = exchange.options.signal;
      if (this.ended || (aborted && !(reason instanceof Fault))) this.close();
      else this.#wait();
    }
  }

  close(): void {
    clearTimeout(this.#timer);
    cursorsOf(this.#context).delete(this.id);
    this.#release();
  }

  #release(): void {
    const context = this.#brokerContext;
    this.#brokerContext = undefined;
    // It fails only where the broker has dropped the enumeration already.
    if (context)
      this.#context.operations.closeEnumeration(context, { namespace: this.#plan.namespace }).catch(() => {});
  }

  async #collect({ bytes, options: { signal } }: Exchange, count: number, room: number): Promise<string[]> {
    const items: string[] = [];
    const aborted = once(signal, 'abort');
    let size = 0;
    let keptUp = true;
    // The broker's time-out runs on while a client reads what waits here, unless it is asked for something.
    // Where it has ended the enumeration, as it does when grants change, what waits is not sent either.
    if (this.#held.length > 0 && this.#brokerContext && !(await this.#fetch(0))) this.#held = [];
    while (items.length < count && size < PAGE_BYTES) {
      const [next] = this.#held;
      if (next !== undefined) {
        size += bytes(next);
        if (size > room) break;
        items.push(this.#held.shift() as string);
      } else if (!this.#brokerContext || signal.aborted || (!keptUp && items.length > 0)) break;
      else keptUp = (await Promise.race([this.#fetch(STEP), aborted])) === true;
    }
    return items;
  }

  #fetch(wanted: number): Promise<boolean> {
    const { source, namespace, render } = this.#plan;
    const { operations, config } = this.#context;
    const count = Math.min(wanted, config.values.pullOperationsMaxObjectCount);
    const onContentLanguage = (tags: readonly string[]) => {
      this.#language = tags;
    };
    this.#fetching ??= operations[source.pull](this.#brokerContext as string, count, { namespace, onContentLanguage })
      .then(({ items, context }) => {
        this.#brokerContext &&= context;
        this.#held.push(...render(items));
        return items.length === count;
      })
      .catch((error) => {
        this.#failure = error;
        this.#release();
        return false;
      })
      .finally(() => {
        this.#fetching = undefined;
      });
    return this.#fetching;
  }

  #wait(): void {
    this.#timer = setTimeout(() => this.close(), this.#plan.idleMs).unref();
  }
}
