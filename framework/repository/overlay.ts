import type { Entry, TableReader, Write } from './tables.js';

/** A map that sorts its keys only when someone asks for their order. */
class SortedMap<T> {
  readonly values = new Map<string, T>();
  #keys: string[] = [];
  #sorted = true;

  set(key: string, value: T): void {
    if (!this.values.has(key)) {
      if (key <= (this.#keys.at(-1) ?? '')) this.#sorted = false;
      this.#keys.push(key);
    }
    this.values.set(key, value);
  }

  delete(key: string): void {
    this.values.delete(key);
    if (this.#keys.length > 2 * this.values.size) this.#sort();
  }

  /** Some of them may have been deleted. */
  *keysAfter(after: string): Generator<string, undefined> {
    if (!this.#sorted) this.#sort();
    const keys = this.#keys;
    let low = 0;
    for (let high = keys.length; low < high; ) {
      const middle = (low + high) >>> 1;
      if ((keys[middle] as string) <= after) low = middle + 1;
      else high = middle;
    }
    for (; low < keys.length; low++) yield keys[low] as string;
  }

  #sort(): void {
    const keys = this.#keys.sort();
    // A deleted key stays in the list until now, and is there twice if it has been set again.
    if (keys.length > this.values.size) {
      this.#keys = keys.filter((key, index) => key !== keys[index - 1] && this.values.has(key));
    }
    this.#sorted = true;
  }
}

/** Writes held in memory, over tables that they hide. */
export class Overlay implements TableReader {
  readonly #base: TableReader | undefined;
  readonly #tables = new Map<string, SortedMap<Uint8Array | undefined>>();

  constructor(base?: TableReader) {
    this.#base = base;
  }

  put(table: string, key: string, value: Uint8Array | undefined): void {
    const entries = this.#tables.get(table) ?? new SortedMap();
    this.#tables.set(table, entries);
    if (value || this.#base) entries.set(key, value);
    else entries.delete(key);
  }

  get(table: string, key: string): Uint8Array | undefined {
    const own = this.#tables.get(table)?.values;
    return own?.has(key) ? own.get(key) : this.#base?.get(table, key);
  }

  *scan(table: string, after?: string): Generator<Entry> {
    const below = this.#base?.scan(table, after) ?? [];
    const own = this.#tables.get(table);
    if (!own) return yield* below;
    const keys = own.keysAfter(after ?? '');
    let next = keys.next().value;
    const ownUpTo = function* (last?: string): Generator<Entry> {
      for (; next !== undefined && (last === undefined || next <= last); next = keys.next().value) {
        const value = own.values.get(next);
        if (value) yield [next, value];
      }
    };
    for (const entry of below) {
      yield* ownUpTo(entry[0]);
      if (!own.values.has(entry[0])) yield entry;
    }
    yield* ownUpTo();
  }

  writes(): Write[] {
    return [...this.#tables].flatMap(([table, { values }]) =>
      Array.from(values, ([key, value]): Write => [table, key, value]),
    );
  }
}
