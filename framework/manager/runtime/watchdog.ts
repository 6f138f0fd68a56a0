import type { ProviderRequest } from './request.js';

const TICK_MS = 100;
/** A thread that has not answered a ping for this long is not merely busy. */
const UNRESPONSIVE_MS = 300;
/** Starting a thread is the server's work, not the provider's, and is slow on a loaded machine. */
const MIN_BOOT_MS = 20_000;

export interface Watched {
  readonly requests: ReadonlyMap<number, ProviderRequest>;
  timeoutMs(): number;
  booted(thread: number): boolean;
  ping(thread: number): void;
  /** `stuck` means that the request's thread answers nothing. */
  overdue(request: ProviderRequest, stuck: boolean): void;
}

/** Finds requests that make no progress. One timer serves a whole pool, and runs only while it has requests. */
export class Watchdog {
  readonly #watched: Watched;
  /** How long each thread has left a ping unanswered, and whether it has at least read it. */
  readonly #pings = new Map<number, { age: number; read: boolean }>();
  #timer: NodeJS.Timeout | undefined;
  #lastTick = 0;
  #booting = 0;

  constructor(watched: Watched) {
    this.#watched = watched;
  }

  /** Call when a request may have begun to owe something. */
  watch(): void {
    if (this.#timer) return;
    this.#lastTick = performance.now();
    this.#timer = setInterval(() => this.#tick(), TICK_MS);
  }

  awake(thread: number): void {
    const ping = this.#pings.get(thread);
    if (ping) ping.read = true;
  }

  /** A provider that holds its thread but makes progress is slow, not stuck. Those that wait behind it owe nothing. */
  progressed(thread: number): void {
    const ping = this.#pings.get(thread);
    if (!ping || ping.read) return;
    for (const request of this.#watched.requests.values()) if (request.thread === thread) request.waited = 0;
  }

  ponged(thread: number): void {
    this.#pings.delete(thread);
  }

  stop(): void {
    clearInterval(this.#timer);
    this.#timer = undefined;
  }

  #tick(): void {
    const watched = this.#watched;
    const now = performance.now();
    // Time in which the server itself was held up is nobody else's fault.
    const elapsed = Math.min(now - this.#lastTick, 2 * TICK_MS);
    this.#lastTick = now;
    this.#booting += elapsed;
    for (const ping of this.#pings.values()) ping.age += elapsed;
    const limit = watched.timeoutMs();
    let busy = false;
    for (const request of watched.requests.values()) {
      busy ||= !request.resting;
      if (!request.owing) continue;
      const { thread } = request;
      if (!watched.booted(thread)) {
        if (this.#booting > Math.max(limit, MIN_BOOT_MS)) watched.overdue(request, true);
        continue;
      }
      request.waited += elapsed;
      if (request.waited + TICK_MS > limit) {
        watched.overdue(request, (this.#pings.get(thread)?.age ?? 0) >= UNRESPONSIVE_MS);
      } else if (request.waited > limit / 4 && !this.#pings.has(thread)) {
        this.#pings.set(thread, { age: 0, read: false });
        watched.ping(thread);
      }
    }
    if (!busy) this.stop();
  }
}
