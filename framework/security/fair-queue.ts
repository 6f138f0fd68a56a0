const SLOTS = 2;
const MAX_WAITING = 512;

export class QueueFullError extends Error {}

interface Waiter {
  readonly address: string;
  readonly name: string;
  start(): void;
  refuse(error: Error): void;
}

/**
 * Runs the slow checks of logins, two at a time and one for each address, so that they never take all I/O threads
 * and one client cannot keep the others waiting. Turns go in alternation to the check that has waited longest and to
 * the newest of those whose address and name ask least, so a flood delays a login but never shuts it out.
 */
export class FairQueue {
  readonly #waiting: Waiter[] = [];
  readonly #running = new Set<string>();
  #oldestNext = false;

  async run<T>(address: string, name: string, check: () => Promise<T>): Promise<T> {
    await new Promise<void>((start, refuse) => {
      this.#waiting.push({ address, name, start, refuse });
      if (this.#waiting.length > MAX_WAITING) this.#shed();
      this.#advance();
    });
    try {
      return await check();
    } finally {
      this.#running.delete(address);
      this.#advance();
    }
  }

  #advance(): void {
    while (this.#running.size < SLOTS) {
      const ready = this.#waiting.filter(({ address }) => !this.#running.has(address));
      if (ready.length === 0) return;
      const demand = this.#demand();
      const lightest = ready.reduce((best, each) => (demand(each) <= demand(best) ? each : best));
      const next = this.#take(this.#oldestNext ? (ready[0] as Waiter) : lightest);
      this.#oldestNext = !this.#oldestNext;
      this.#running.add(next.address);
      next.start();
    }
  }

  #shed(): void {
    const demand = this.#demand();
    const heaviest = this.#waiting.reduce((worst, each) => (demand(each) > demand(worst) ? each : worst));
    this.#take(heaviest).refuse(new QueueFullError('too many logins are waiting'));
  }

  #take(waiter: Waiter): Waiter {
    this.#waiting.splice(this.#waiting.indexOf(waiter), 1);
    return waiter;
  }

  /** Orders waiters by how many wait from their address, and then by how many give their name. */
  #demand(): (waiter: Waiter) => number {
    const addresses = new Map<string, number>();
    const names = new Map<string, number>();
    for (const { address, name } of this.#waiting) {
      addresses.set(address, (addresses.get(address) ?? 0) + 1);
      names.set(name, (names.get(name) ?? 0) + 1);
    }
    return ({ address, name }) => (addresses.get(address) ?? 0) * 2 * MAX_WAITING + (names.get(name) ?? 0);
  }
}
