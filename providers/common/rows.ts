import { type ClassTypes, type Context, defineProvider, type Keys, type Provider } from 'cimbal/sdk';
import { hasKeys, type Kind, type MaybeAsync } from './kinds.js';
import { type Refs, refsOf } from './refs/scoped.js';
import { hostOf } from './scope.js';

/** Gives the rows of one thing: none, one or several. */
export type RowsOf<Thing, Row> = (thing: Thing, refs: Refs, ctx: Context) => MaybeAsync<Row | Row[] | undefined>;

/** Reads some elements of a kind one at a time, and gives their rows. */
export async function* rowsAt<Thing, Row>(
  ctx: Context,
  kind: Kind<Thing>,
  ids: Iterable<string>,
  rowsOf: RowsOf<Thing, Row>,
): AsyncIterable<Row> {
  const [host, refs] = [hostOf(ctx), await refsOf(ctx)];
  for (const id of ids) {
    const thing = await kind.read(ctx, id);
    const rows = thing === undefined ? undefined : await rowsOf(thing, refs, ctx);
    if (Array.isArray(rows)) yield* rows;
    else if (rows) yield rows;
    // The framework gives way between rows, but there may be none for a long while.
    if (host.turnIsOver) await host.giveWay();
  }
}

/** Gives the maker of providers for a kind's classes. `enumerate` and `get` both come from the one function. */
export function instancesOf<Thing>(kind: Kind<Thing>) {
  return <T extends ClassTypes>(
    row: (thing: Thing, refs: Refs, ctx: Context) => MaybeAsync<T['row'] | undefined>,
    unsupported?: readonly string[],
  ): Provider<T> => {
    const ownRow: typeof row = (thing, refs, ctx) =>
      !kind.classOf || kind.classOf(thing) === ctx.className ? row(thing, refs, ctx) : undefined;
    return defineProvider<T>({
      unsupported,
      enumerate: async (ctx) => rowsAt(ctx, kind, await kind.ids(ctx), ownRow),
      async get(ctx, keys) {
        const thing = await kind.read(ctx, kind.key === undefined ? '' : String((keys as Keys)[kind.key]));
        const found = thing === undefined ? undefined : await ownRow(thing, await refsOf(ctx), ctx);
        return found && hasKeys(found, keys as Keys) ? found : undefined;
      },
    });
  };
}

/** The provider of a class that has one instance on every host. */
export function oneInstance<T extends ClassTypes>(
  row: (ctx: Context) => Promise<T['row']>,
  unsupported?: readonly string[],
): Provider<T> {
  return defineProvider<T>({
    unsupported,
    enumerate: async (ctx) => [await row(ctx)],
    async get(ctx, keys) {
      const found = await row(ctx);
      return hasKeys(found, keys as Keys) ? found : undefined;
    },
  });
}

/**
 * Gives the maker of providers over a list that is short on any host, such as a firmware table's. Every request
 * reads the whole list. Whatever grows with the host is a `Kind` instead.
 */
export function eachOfFew<Thing>(list: (ctx: Context) => Promise<readonly Thing[]>) {
  return <T extends ClassTypes>(row: RowsOf<Thing, T['row']>, unsupported?: readonly string[]): Provider<T> =>
    defineProvider<T>({
      unsupported,
      async *enumerate(ctx) {
        const refs = await refsOf(ctx);
        for (const thing of await list(ctx)) {
          const rows = await row(thing, refs, ctx);
          if (Array.isArray(rows)) yield* rows;
          else if (rows) yield rows;
        }
      },
    });
}
