import type { Context } from 'cimbal/sdk';
import { hostOf, perRequest } from '../common/scope.js';
import { PackageFiles } from '../probes/software/files.js';
import { installedProducts } from '../probes/software/products.js';
import { Restart } from '../probes/software/restart.js';
import { packageUpdates } from '../probes/software/updates.js';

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

export const state = (code: number, description: string) => ({
  OperationalStatus: [code],
  StatusDescriptions: [description],
});
