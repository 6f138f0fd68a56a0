import { setTimeout as sleep } from 'node:timers/promises';
import { backOff } from '../../model/back-off.js';
import type { Caller } from '../../model/caller.js';
import { CimError, messageOf } from '../../model/errors.js';
import type { Log } from '../../model/log.js';
import type { CimInstance, Shape } from '../../model/objects.js';
import type { Filter } from '../../sdk/index.js';
import type { ProviderSource } from './source.js';

const FIRST_RETRY_MS = 100;
const MAX_RETRY_MS = 30_000;

export interface FeedOptions {
  readonly caller: Caller;
  readonly filters: readonly Filter[];
  /** Takes the indications. The generator waits while this does. */
  deliver(indications: readonly CimInstance[]): void | Promise<void>;
}

/** Keeps one module's generator for one indication class running, through crashes and new versions. */
export class IndicationFeed {
  /** Resolves once the generator has first started, or is known not to run. Rejects if that start fails. */
  readonly started: Promise<void>;
  readonly #source: ProviderSource;
  readonly #shape: () => Shape | undefined;
  readonly #options: FeedOptions;
  readonly #log: Log;
  readonly #stopper = new AbortController();
  readonly #onStop: () => void;
  #filters: readonly Filter[];
  #tellFilters: (() => void) | undefined;
  #settle: { resolve(): void; reject(error: unknown): void } | undefined;
  #running = false;

  constructor(
    source: ProviderSource,
    shape: () => Shape | undefined,
    options: FeedOptions,
    log: Log,
    onStop: () => void,
  ) {
    this.#source = source;
    this.#shape = shape;
    this.#options = options;
    this.#filters = options.filters;
    this.#log = log;
    this.#onStop = onStop;
    this.started = new Promise((resolve, reject) => {
      this.#settle = { resolve, reject };
    });
    // The failure is logged as well, so nobody has to wait for the start.
    this.started.catch(() => {});
    this.resume();
  }

  setFilters(filters: readonly Filter[]): void {
    this.#filters = filters;
    this.#tellFilters?.();
  }

  /** Starts the generator again if it rests, because its module was disabled or Degraded or it had ended. */
  resume(): void {
    if (this.#running) return;
    this.#running = true;
    void this.#run().finally(() => {
      this.#running = false;
      this.#settle?.resolve();
    });
  }

  stop(): void {
    this.#stopper.abort();
    this.#onStop();
  }

  async #run(): Promise<void> {
    const { signal } = this.#stopper;
    let retry = 0;
    for (
      let shape = this.#shape();
      shape && !signal.aborted && this.#source.module.mayIndicate;
      shape = this.#shape()
    ) {
      const since = performance.now();
      try {
        if (await this.#runOnce(shape)) return;
      } catch (error) {
        if (signal.aborted) return;
        this.#settle?.reject(error);
        const disabled =
          error instanceof CimError && error.status === 'NOT_SUPPORTED' && !this.#source.module.mayIndicate;
        if (!disabled) this.#log.warn(`${shape.className} indications were interrupted: ${messageOf(error)}`);
        if (performance.now() - since > MAX_RETRY_MS) retry = 0;
        await sleep(backOff(retry++, FIRST_RETRY_MS, MAX_RETRY_MS), null, { signal, ref: false }).catch(() => {});
      }
    }
  }

  /** Returns whether the generator came to its own end, and was not ended to make way for a new version. */
  async #runOnce(shape: Shape): Promise<boolean> {
    const call = { caller: this.#options.caller, depth: 0, signal: this.#stopper.signal };
    const filters = this.#filters;
    let replaced = () => false;
    const batches = this.#source.stream({ op: 'indications', filters }, shape, call, (request, pool) => {
      request.lasting = true;
      request.onBegun = () => this.#settle?.resolve();
      replaced = () => request.abandoned;
      this.#tellFilters = () => pool.tell({ type: 'filters', id: request.id, filters: this.#filters }, request);
      if (filters !== this.#filters) this.#tellFilters();
    });
    try {
      for await (const batch of batches) await this.#options.deliver(batch);
    } finally {
      this.#tellFilters = undefined;
    }
    return !replaced();
  }
}
