import type { Context } from 'cimbal/sdk';
import { identified, type Kind } from '../common/kinds.js';
import { hostOf, perRequest } from '../common/scope.js';
import type { Host } from '../host/host.js';
import { PackageFiles } from '../probes/software/files.js';
import { installedProducts } from '../probes/software/products.js';
import { Restart } from '../probes/software/restart.js';
import { packageUpdates } from '../probes/software/updates.js';

/** Looks at the files once for all the classes of an operation. A view may serve callers of both kinds. */
function perView<T>(read: (files: PackageFiles) => T): (ctx: Context) => T {
  const [ofAdmins, ofOthers] = [new WeakMap<Host, T>(), new WeakMap<Host, T>()];
  return (ctx) => {
    const [host, isAdmin] = [hostOf(ctx), ctx.caller.role === 'admin'];
    const results = isAdmin ? ofAdmins : ofOthers;
    const result = results.get(host) ?? read(new PackageFiles(host, isAdmin, (message) => ctx.log.warn(message)));
    results.set(host, result);
    return result;
  };
}

export const installedOf = perView(installedProducts);
export const updatesOf = perView(packageUpdates);
export const restartOf = perRequest((ctx) => new Restart(hostOf(ctx).root));

const kindOf = <T>(className: string, all: (ctx: Context) => Promise<ReadonlyMap<string, T>>): Kind<T> => ({
  ...identified(className),
  ids: async (ctx) => (await all(ctx)).keys(),
  read: async (ctx, id) => (await all(ctx)).get(id),
});

export const products = kindOf('IBMi_SoftwareProduct', async (ctx) => (await installedOf(ctx)).products);
export const fixes = kindOf('IBMi_TemporaryFix', async (ctx) => (await updatesOf(ctx)).fixes);
export const fixGroups = kindOf('IBMi_TempFixGroup', async (ctx) => (await updatesOf(ctx)).groups);

export const state = (code: number, description: string) => ({
  OperationalStatus: [code],
  StatusDescriptions: [description],
});
