import type { ClassTypes, Context, Provider } from 'cimbal/sdk';
import { eachOfFew } from '../common/rows.js';
import { hostOf } from '../common/scope.js';
import type { Probe } from '../host/host.js';

/** Gives the maker of providers that have one row for each thing that a probe finds. */
export function perItem<Thing>(probe: Probe<readonly Thing[]>) {
  return <T extends ClassTypes>(
    row: (ctx: Context, thing: Thing) => T['row'] | Promise<T['row']>,
    unsupported?: readonly string[],
  ): Provider<T> => eachOfFew((ctx) => probe(hostOf(ctx)))<T>((thing, _refs, ctx) => row(ctx, thing), unsupported);
}

/** A probe for those of another probe's things that pass a test. */
export function only<Thing>(probe: Probe<readonly Thing[]>, test: (thing: Thing) => boolean): Probe<Thing[]> {
  return async (host) => (await probe(host)).filter(test);
}
