import type { BigIntStats } from 'node:fs';
import { stat } from 'node:fs/promises';
import { type Caller, CimError } from 'cimbal/sdk';
import { openAs } from '../../host/readable.js';
import { Sysroot } from '../../host/sysroot.js';
import type { Encoding } from './encodings.js';
import { type LineTest, Tail } from './tail.js';

/** A writer goes on with a renamed file until it is told to open the new one. */
const LINGER_MS = 10_000;
/** How often a caller's right is checked while the file's mode and owner stay the same. */
const RECHECK_MS = 60_000;

interface FollowOptions {
  sysroot: string;
  caller: Caller;
  path: string;
  encoding: Encoding;
  test: LineTest;
  /** Told why the file cannot be read, once for each cause. */
  warn(message: string): void;
}

const identityOf = ({ dev, ino }: BigIntStats) => `${dev}:${ino}`;
const stampOf = (stats: BigIntStats) => `${identityOf(stats)}:${stats.mode}:${stats.uid}:${stats.gid}`;

/** Follows a file by its name, through rotation, for as long as a caller may read it. */
export class Follower {
  readonly #options: FollowOptions;
  #current: { tail: Tail; identity: string } | undefined;
  #rotated: { tail: Tail; identity: string; until: number }[] = [];
  #stamp: string | undefined;
  #checked = 0;
  /** The file that was last seen under the name. Only another one is new, and so read from its top. */
  #seen: string | undefined;
  #trouble = '';
  #sealed = false;
  #opening: Promise<void> = Promise.resolve();

  private constructor(options: FollowOptions) {
    this.#options = options;
  }

  /** Starts at the file's end. A file that is missing is waited for. */
  static async start(options: FollowOptions): Promise<Follower> {
    const follower = new Follower(options);
    await follower.#refresh(true);
    return follower;
  }

  /** Whether it is sealed and has given all that there was. */
  done = false;

  /** The lines that were added since the last call and pass the test. */
  async *lines(signal: AbortSignal): AsyncIterable<string> {
    const sealed = this.#sealed;
    if (!sealed) await this.#refresh();
    const now = performance.now();
    const open = [...this.#rotated, ...(this.#current ? [{ ...this.#current, until: Number.POSITIVE_INFINITY }] : [])];
    for (const { tail, until } of open) {
      try {
        yield* tail.lines(this.#options.test, sealed || now > until, signal);
      } catch (error) {
        this.#complain(`cannot read ${this.#options.path}: ${error}`);
      }
      if (now <= until || tail.behind) continue;
      this.#rotated = this.#rotated.filter((old) => old.tail !== tail);
      await tail.close();
    }
    this.done = sealed && !open.some(({ tail }) => tail.behind);
  }

  /** Nothing that is written after this is read. */
  async seal(): Promise<void> {
    await this.#refresh();
    await Promise.allSettled(this.#tails().map((tail) => tail.seal()));
    this.#sealed = true;
  }

  async close(): Promise<void> {
    this.#sealed = true;
    await this.#opening;
    await Promise.allSettled(this.#tails().map((tail) => tail.close()));
  }

  #tails(): Tail[] {
    return [...this.#rotated, this.#current].flatMap((open) => open?.tail ?? []);
  }

  #refresh(first = false): Promise<void> {
    this.#opening = this.#opening.then(() => (this.#sealed ? undefined : this.#look(first)));
    return this.#opening;
  }

  async #look(first: boolean): Promise<void> {
    const root = new Sysroot(this.#options.sysroot);
    const stats = await stat(root.locate(this.#options.path) ?? '', { bigint: true }).catch(() => undefined);
    const stamp = stats && stampOf(stats);
    if (stamp === this.#stamp && performance.now() - this.#checked < RECHECK_MS) return;
    [this.#stamp, this.#checked] = [stamp, performance.now()];
    const identity = stats && identityOf(stats);
    if (identity !== this.#current?.identity) this.#retire();
    try {
      if (stats) await this.#open(root, first);
    } catch (error) {
      this.#complain(error instanceof CimError ? error.message : `cannot open ${this.#options.path}: ${error}`);
      if (error instanceof CimError && error.status === 'ACCESS_DENIED') {
        await this.#current?.tail.close();
        this.#current = undefined;
        this.#seen = first || identity === this.#seen ? identity : undefined;
      } else if (stats?.isFile()) this.#stamp = undefined;
    }
  }

  async #open(root: Sysroot, first: boolean): Promise<void> {
    const { caller, path, encoding } = this.#options;
    const handle = await openAs(root, caller, path);
    const stats = await handle.stat({ bigint: true });
    const identity = identityOf(stats);
    if (!stats.isFile()) {
      await handle.close();
      throw new CimError('INVALID_PARAMETER', `${path} is a directory`);
    }
    this.#trouble = '';
    if (identity === this.#current?.identity) return handle.close();
    this.#retire();
    // A file that was moved away and back goes on where it was.
    const returned = this.#rotated.find((old) => old.identity === identity);
    this.#rotated = this.#rotated.filter((old) => old !== returned);
    this.#current = { identity, tail: returned?.tail ?? new Tail(handle, encoding) };
    if (returned) await handle.close();
    else if (first || identity === this.#seen) await this.#current.tail.skipToEnd();
    this.#seen = identity;
  }

  #retire(): void {
    if (this.#current) this.#rotated.push({ ...this.#current, until: performance.now() + LINGER_MS });
    // Once the file is closed, a new one may get its number.
    if (this.#current) this.#seen = undefined;
    this.#current = undefined;
  }

  #complain(message: string): void {
    if (message !== this.#trouble) this.#options.warn(message);
    this.#trouble = message;
  }
}
