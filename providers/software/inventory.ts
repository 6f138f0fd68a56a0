import type { Context } from 'cimbal/sdk';
import { hostOf } from '../common/scope.js';
import { PackageFiles } from '../probes/software/files.js';
import { installedProducts } from '../probes/software/products.js';
import { Restart } from '../probes/software/restart.js';
import { packageUpdates } from '../probes/software/updates.js';

/** Reads once per request, however many instances it gets. */
function perRequest<T>(read: (ctx: Context) => T): (ctx: Context) => T {
  const results = new WeakMap<Context, T>();
  return (ctx) => {
    const result = results.get(ctx) ?? read(ctx);
    results.set(ctx, result);
    return result;
  };
}

const filesOf = (ctx: Context) =>
  new PackageFiles(
    hostOf(ctx).root,
    ctx.caller.role === 'admin',
    (message) => ctx.log.warn(message),
    () => ctx.progress(),
  );

export const installedOf = perRequest((ctx) => installedProducts(filesOf(ctx)));
export const updatesOf = perRequest((ctx) => packageUpdates(filesOf(ctx)));
export const restartOf = perRequest((ctx) => new Restart(hostOf(ctx).root));

/** An enumeration and a look-up over a map of things by InstanceID. */
export function servedFrom<T, Row>(
  things: (ctx: Context) => Promise<ReadonlyMap<string, T>>,
  rowOf: (thing: T, ctx: Context) => Row,
) {
  function* rows(ctx: Context, all: Iterable<T>) {
    for (const thing of all) yield rowOf(thing, ctx);
  }
  return {
    enumerate: async (ctx: Context) => rows(ctx, (await things(ctx)).values()),
    async get(ctx: Context, keys: { InstanceID: string }) {
      const thing = (await things(ctx)).get(keys.InstanceID);
      return thing && rowOf(thing, ctx);
    },
  };
}

/** A caption has room for 64 characters. */
export const caption = (text: string): string => (text.length <= 64 ? text : [...text].slice(0, 64).join(''));

export const state = (code: number, description: string) => ({
  OperationalStatus: [code],
  StatusDescriptions: [description],
});
