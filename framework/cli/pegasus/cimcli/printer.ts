import { once } from 'node:events';
import { Results } from '../../../model/results.js';
import type { Format, Options } from './options.js';

/** How one kind of result is printed. Each text ends its own lines. */
export interface View<T> {
  /** What a summary calls several of them. */
  readonly plural: string;
  /** What `--sort` orders by. */
  key(item: T): string;
  /** The MOF form, which also stands in for a form that the view lacks. */
  mof(item: T): string;
  json(item: T): string;
  xml?(item: T): string;
  txt?(item: T): string;
  /** The columns that are named come first, in that order. */
  table?(items: readonly T[], columns?: readonly string[]): string;
  /** The item with another host name in its paths. */
  onHost?(item: T, host: string): T;
}

interface ListOptions {
  /** What follows the number in a summary. */
  readonly summary?: string;
  /** Whether the list is headed by its length. */
  readonly countFirst?: boolean;
}

/** Waits while the reader of the output lags, so that results are fetched no faster than they are read. */
async function write(text: string): Promise<void> {
  if (text !== '' && !process.stdout.write(text)) await once(process.stdout, 'drain');
}

/** Prints results as they arrive, unless the options need all of them first. */
export class Printer {
  /** How many results there were. */
  count = 0;
  readonly #options: Options;
  readonly #format: Format;

  constructor(options: Options) {
    this.#options = options;
    this.#format = options.xmlOutput ? 'xml' : (options.outputformats ?? 'mof');
  }

  async one<T>(view: View<T>, item: T): Promise<void> {
    if (this.#format !== 'json' || this.#options.summary) {
      return this.all(
        view,
        Results.of(() => [item]),
      );
    }
    this.count = 1;
    await write(`${view.json(this.#onHost(view, item))}\n`);
  }

  async all<T>(view: View<T>, results: Results<T>, list: ListOptions = {}): Promise<void> {
    const format = this.#format;
    const noun = list.summary ?? view.plural;
    if (this.#options.summary) return this.#summary(results, noun);
    const items = results.map((item) => this.#onHost(view, item));
    const table = format === 'table' && view.table;
    const countFirst = list.countFirst && format !== 'json';
    if (!this.#options.sort && !table && !countFirst) return this.#stream(view, items.batches());

    const all = this.#sorted(view, await items.toArray());
    if (countFirst) await write(`${all.length} ${noun}\n`);
    if (!table) return this.#stream(view, Results.of(() => all).batches());
    this.count = all.length;
    if (all.length > 0) await write(table(all, this.#options.propertyList));
  }

  async #summary(results: Results<unknown>, noun: string): Promise<void> {
    for await (const batch of results.batches()) this.count += batch.length;
    if (this.#format === 'json') await write(`{"count":${this.count}}\n`);
    else if (this.count > 0) await write(`${this.count} ${noun} returned.\n\n`);
  }

  /** After a failure a JSON array stays open, so that it cannot pass for the whole answer. */
  async #stream<T>(view: View<T>, batches: AsyncIterable<readonly T[]>): Promise<void> {
    const format = this.#format;
    const render = (format !== 'table' && view[format]) || view.mof;
    for await (const batch of batches) {
      let text = '';
      for (const item of batch) {
        if (format === 'json') text += this.count === 0 ? '[\n' : ',\n';
        text += render(item);
        this.count++;
      }
      await write(text);
    }
    if (format === 'json') await write(this.count === 0 ? '[]\n' : '\n]\n');
    else if (format === 'xml' && view.xml && this.count > 0) await write('\n');
  }

  #sorted<T>(view: View<T>, items: T[]): T[] {
    if (!this.#options.sort) return items;
    const keyed = items.map((item) => ({ item, key: view.key(item).toLowerCase() }));
    return keyed.sort((a, b) => (a.key < b.key ? -1 : +(a.key > b.key))).map(({ item }) => item);
  }

  #onHost<T>(view: View<T>, item: T): T {
    const host = this.#options.setRtnHostNames;
    return host && view.onHost ? view.onHost(item, host) : item;
  }
}
