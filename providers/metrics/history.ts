/** The counters of one element at one moment. */
export interface Reading<C> {
  /** In milliseconds, on a clock that nobody can set. */
  at: number;
  counters: C;
  /** Differs once another thing has taken the element's name. */
  generation?: string;
}

/** How much each counter rose, and in how many milliseconds. */
export type Change<C> = C & { ms: number };

/** The kernel counts in hundredths of a second, so a shorter interval says little. */
export const SHORTEST_MS = 200;
/** A reading that is older than this, and than two intervals, says little about now. */
const STALE_MS = 15 * 60_000;
const READINGS_PER_INTERVAL = 4;

export const readingOf = <C>(
  counters: C | undefined,
  generation?: string,
  at = performance.now(),
): Reading<C> | undefined => counters && { at, counters, generation };

function rise<C extends object>(before: Reading<C>, after: Reading<C>): Change<C> | undefined {
  if (before.generation !== after.generation) return undefined;
  const change: Record<string, number> = { ms: after.at - before.at };
  for (const [name, value] of Object.entries(after.counters)) {
    const earlier = before.counters[name as keyof C];
    if (typeof value !== 'number' || typeof earlier !== 'number') continue;
    if (value < earlier) return undefined;
    change[name] = value - earlier;
  }
  return change as Change<C>;
}

/** The last few readings of each element of one kind. It has no timer: only a request adds to it. */
export class History<C extends object> {
  readonly #readings = new Map<string, Reading<C>[]>();

  /**
   * Gives the change since the latest reading that is `intervalMs` old, or else since the earliest. After a counter
   * has fallen or wrapped, the element starts again with no change, as a new one does.
   */
  add(id: string, now: Reading<C>, intervalMs: number): Change<C> | undefined {
    const age = (reading: Reading<C>) => now.at - reading.at;
    let kept = this.#readings.get(id)?.filter((reading) => age(reading) <= Math.max(STALE_MS, 2 * intervalMs)) ?? [];
    // Requests overlap, so a later reading may be here already.
    const previous = kept.findLast((reading) => age(reading) >= 0);
    if (previous && !rise(previous, now)) kept = [];
    kept = kept.slice(
      Math.max(
        0,
        kept.findLastIndex((reading) => age(reading) >= intervalMs),
      ),
    );
    const [first, last] = [kept[0], kept.at(-1)];
    if (!last || age(last) >= intervalMs / READINGS_PER_INTERVAL) kept.push(now);
    this.#readings.set(id, kept);
    return first && age(first) >= SHORTEST_MS ? rise(first, now) : undefined;
  }

  /** Forgets the elements that have gone. */
  keepOnly(ids: ReadonlyMap<string, unknown>): void {
    for (const id of this.#readings.keys()) if (!ids.has(id)) this.#readings.delete(id);
  }
}
