import { type ClassTypes, type Context, defineProvider, type Provider } from 'cimbal/sdk';
import { type Refs, refsOf } from './refs/scoped.js';

type MaybeAsync<T> = T | Promise<T>;

/** Gives the maker of providers that have one row for each thing in a list, or none where `row` gives none. */
export function eachOf<Thing>(list: (ctx: Context) => Promise<readonly Thing[]>) {
  return <T extends ClassTypes>(
    row: (thing: Thing, refs: Refs, ctx: Context) => MaybeAsync<T['row'] | T['row'][] | undefined>,
    unsupported?: readonly string[],
  ): Provider<T> =>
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
