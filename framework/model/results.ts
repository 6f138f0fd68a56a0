/** A stream in batches. Its producer runs no faster than its consumer, and ends when the consumer stops. */
export type Batches<T> = AsyncIterable<readonly T[]>;

/** The results of an operation, to be read once. Nothing is requested until reading begins. */
export class Results<T> implements AsyncIterable<T> {
  readonly #open: () => Batches<T>;

  constructor(open: () => Batches<T>) {
    this.#open = open;
  }

  /** Results that are all at hand once `produce` has run. */
  static of<T>(produce: () => Iterable<T> | Promise<Iterable<T>>): Results<T> {
    return new Results(async function* () {
      yield* inBatches(await produce());
    });
  }

  /** The cheapest way to read many results. */
  batches(): Batches<T> {
    return this.#open();
  }

  map<U>(convert: (item: T) => U): Results<U> {
    return new Results(() => mapBatches(this.#open(), (batch) => batch.map((item) => convert(item))));
  }

  async toArray(): Promise<T[]> {
    const all: T[] = [];
    for await (const batch of this.#open()) for (const item of batch) all.push(item);
    return all;
  }

  async *[Symbol.asyncIterator](): AsyncIterator<T> {
    for await (const batch of this.#open()) yield* batch;
  }
}

export async function* mapBatches<T, U>(
  source: Batches<T>,
  convert: (batch: readonly T[]) => readonly U[],
): Batches<U> {
  for await (const batch of source) {
    const converted = convert(batch);
    if (converted.length > 0) yield converted;
  }
}

export function* inBatches<T>(items: Iterable<T>, size = 100): Iterable<T[]> {
  let batch: T[] = [];
  for (const item of items) {
    if (batch.push(item) < size) continue;
    yield batch;
    batch = [];
  }
  if (batch.length > 0) yield batch;
}
