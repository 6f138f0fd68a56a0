import { posix } from 'node:path';
import { CimError, type Context, type Filter, type IndicationContext } from 'cimbal/sdk';
import { hostOf } from '../common/scope.js';
import { openAs } from '../host/readable.js';
import { encodingOf } from '../probes/logs/encodings.js';
import { Follower } from '../probes/logs/follower.js';
import type { LineTest } from '../probes/logs/tail.js';
import { lookAgain, nextPoll } from './polling.js';

/** Whether a filter asks for this very class, and not for an ancestor such as `CIM_AlertIndication`. */
export const namesClass = (ctx: Context, { query }: Filter) =>
  query.className?.toLowerCase() === ctx.className.toLowerCase();

export function requireHostUser({ caller }: Context, what: string): void {
  if (caller.uid !== undefined) return;
  throw new CimError('ACCESS_DENIED', `${caller.name} is no user of the host, and so may not ${what}`);
}

/** Fails unless the caller may read a file or, where it has yet to be made, its directory. */
export async function requireReadable(ctx: Context, path: string): Promise<void> {
  const kindOf = async (place: string) => {
    const handle = await openAs(hostOf(ctx).root, ctx.caller, place);
    return (await handle.stat().finally(() => handle.close())).isFile() ? 'file' : 'directory';
  };
  const kind = await kindOf(path).catch(async (error: unknown) => {
    const missing = error instanceof CimError && error.status === 'NOT_FOUND';
    if (!missing || (await kindOf(posix.dirname(path)).catch(() => undefined)) !== 'directory') throw error;
  });
  if (kind === 'directory') throw new CimError('INVALID_PARAMETER', `${path} is a directory`);
}

/** Follows a file as the caller. */
export async function followFile(ctx: Context, path: string, test: LineTest, ccsid?: number): Promise<Follower> {
  const warn = (message: string) => ctx.log.warn(`${ctx.className}: ${message}`);
  const { caller, config } = ctx;
  return Follower.start({ sysroot: config.sysroot, caller, path, test, warn, encoding: await encodingOf(ccsid) });
}

/** Something that has news from time to time, such as a file that is followed. */
export interface Source<Row> {
  /** What is new since the last call. */
  read(view: Context): AsyncIterable<Row>;
  /** Whether it will have no more. */
  done?(): boolean;
  close(): unknown;
}

/** The sources of one generator. They come and go while it runs. */
export class Sources<Row> {
  readonly #ctx: IndicationContext;
  readonly #open = new Set<Source<Row>>();
  #change: Promise<unknown> = Promise.resolve();

  constructor(ctx: IndicationContext) {
    this.#ctx = ctx;
    // A generator that is stopped before its first turn never reaches a `finally`.
    const closeAll = () => this.#inTurn(() => Promise.allSettled([...this.#open].map((one) => this.remove(one))));
    ctx.signal.addEventListener('abort', closeAll, { once: true });
  }

  /** Runs one change of the sources after another, and none once the generator has stopped. A failure is logged. */
  change(work: () => Promise<unknown>): Promise<unknown> {
    return this.#inTurn(async () => this.#ctx.signal.aborted || work());
  }

  add<S extends Source<Row>>(source: S): S {
    this.#open.add(source);
    return source;
  }

  async remove(source: Source<Row>): Promise<void> {
    if (this.#open.delete(source)) await source.close();
  }

  async *rows(): AsyncIterable<Row> {
    while (await nextPoll(this.#ctx.signal)) {
      const view = lookAgain(this.#ctx);
      for (const source of this.#open) {
        for await (const row of source.read(view)) {
          if (!this.#open.has(source)) break;
          yield row;
        }
        if (source.done?.()) await this.remove(source);
      }
    }
  }

  #inTurn(work: () => Promise<unknown>): Promise<unknown> {
    this.#change = this.#change.then(work).catch((error) => this.#ctx.log.warn(`${this.#ctx.className}: ${error}`));
    return this.#change;
  }
}
