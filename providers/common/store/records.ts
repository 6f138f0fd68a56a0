import { createHash } from 'node:crypto';
import { CimError, type Context } from 'cimbal/sdk';
import { serialQueue } from '../serial-queue.js';

const FORMAT_VERSION = 1;

interface Stored<T> {
  formatVersion: number;
  record: T;
}

/** Records of one kind in a module's store, by an id of any length. */
export class Records<T> {
  readonly #kind: string;
  /** Runs one change at a time: each reads before it writes, and would otherwise undo another. */
  readonly inTurn = serialQueue();

  constructor(kind: string) {
    this.#kind = kind;
  }

  get(ctx: Context, id: string): Promise<T | undefined> {
    return this.#load(ctx, this.#key(id));
  }

  /** Fails with NOT_FOUND if there is none. */
  async existing(ctx: Context, id: string): Promise<T> {
    const record = await this.get(ctx, id);
    if (!record) throw new CimError('NOT_FOUND', `there is no such ${ctx.className || this.#kind}`);
    return record;
  }

  async all(ctx: Context): Promise<T[]> {
    const keys = await this.#keys(ctx);
    const records: (T | undefined)[] = await Promise.all(keys.map((key) => this.#load(ctx, key)));
    return records.filter((record) => record !== undefined);
  }

  async count(ctx: Context): Promise<number> {
    return (await this.#keys(ctx)).length;
  }

  set(ctx: Context, id: string, record: T): Promise<void> {
    return ctx.store.set(this.#key(id), { formatVersion: FORMAT_VERSION, record } satisfies Stored<T>);
  }

  delete(ctx: Context, id: string): Promise<void> {
    return ctx.store.delete(this.#key(id));
  }

  /** Deletes a record in its turn, and fails with NOT_FOUND if there is none. */
  remove(ctx: Context, id: string): Promise<void> {
    return this.inTurn(() => this.existing(ctx, id).then(() => this.delete(ctx, id)));
  }

  async #keys(ctx: Context): Promise<string[]> {
    return (await ctx.store.keys()).filter((key) => key.startsWith(`${this.#kind}/`));
  }

  #key(id: string): string {
    return `${this.#kind}/${createHash('sha256').update(id).digest('base64url')}`;
  }

  async #load(ctx: Context, key: string): Promise<T | undefined> {
    const stored = await ctx.store.get<Stored<T>>(key);
    if (!stored || stored.formatVersion === FORMAT_VERSION) return stored?.record;
    const formats = `format ${stored.formatVersion}, and this release reads format ${FORMAT_VERSION}`;
    throw new CimError('FAILED', `a ${this.#kind} is stored in ${formats}; use a newer one`);
  }
}
