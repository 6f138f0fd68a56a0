import { CimPath, type Context, type Keys } from 'cimbal/sdk';
import type { Host } from '../host/host.js';
import { hostOf, perRequest } from './scope.js';

export type MaybeAsync<T> = T | Promise<T>;
export type Ids = MaybeAsync<Iterable<string>>;

/** How paths name the elements of a kind. */
export interface Naming {
  /** Its classes in root/cimv2. */
  readonly classes: readonly string[];
  /** The key that tells its elements apart. Its value is an element's id. A kind with one element has none. */
  readonly key?: string;
}

/** A kind of element, such as disks. Its classes and its associations are all served from this. */
export interface Kind<Thing> extends Naming {
  /** It may name some for which `read` gives nothing. */
  ids(ctx: Context): Ids;
  /** Reads one element, at a cost that does not grow with the others. The id may be any text that a caller sent. */
  read(ctx: Context, id: string): MaybeAsync<Thing | undefined>;
  /** For a kind with several classes. */
  classOf?(thing: Thing): string;
}

export const SYSTEM: Naming = { classes: ['IBMOS400_ComputerSystem'] };

export const deviceNaming = (...classes: string[]): Naming => ({ classes, key: 'DeviceID' });
export const named = (...classes: string[]): Naming => ({ classes, key: 'Name' });
export const identified = (...classes: string[]): Naming => ({ classes, key: 'InstanceID' });

/** The usual kind: one probe lists the ids, and another reads one element. */
export function probed<Thing>(
  naming: Naming,
  ids: (host: Host) => Ids,
  read: (host: Host, id: string) => MaybeAsync<Thing | undefined>,
): Kind<Thing> {
  return { ...naming, ids: (ctx) => ids(hostOf(ctx)), read: (ctx, id) => read(hostOf(ctx), id) };
}

/** A kind that is read whole: one that has few elements on any host, or whose list is kept between operations. */
export function listed<Thing>(
  naming: Naming,
  list: (ctx: Context) => MaybeAsync<readonly Thing[]>,
  idOf: (thing: Thing) => string,
): Kind<Thing> {
  const indexes = new WeakMap<readonly Thing[], Map<string, Thing>>();
  const byId = perRequest(async (ctx) => {
    const things = await list(ctx);
    const index = indexes.get(things) ?? new Map(things.map((thing) => [idOf(thing), thing]));
    indexes.set(things, index);
    return index;
  });
  return {
    ...naming,
    ids: async (ctx) => (await byId(ctx)).keys(),
    read: async (ctx, id) => (await byId(ctx)).get(id),
  };
}

/** The same ids under another name, as what `convert` makes of each element. It may pass some over. */
export function derived<Base, Thing>(
  naming: Naming,
  base: Kind<Base>,
  convert: (thing: Base, ctx: Context) => MaybeAsync<Thing | undefined>,
): Kind<Thing> {
  return {
    classes: naming.classes,
    key: naming.key,
    ids: (ctx) => base.ids(ctx),
    async read(ctx, id) {
      const thing = await base.read(ctx, id);
      return thing === undefined ? undefined : convert(thing, ctx);
    },
  };
}

/** The id in a path, if the path is of one of the kind's classes. The element need not exist. */
export function idIn({ classes, key }: Naming, path: CimPath): string | undefined {
  const className = path.className.toLowerCase();
  if (!classes.some((name) => name.toLowerCase() === className)) return undefined;
  return key === undefined ? '' : path.key(key)?.toString();
}

/** Whether a row is the instance that some keys name. */
export function hasKeys(row: object, keys: Keys): boolean {
  return Object.entries(keys).every(([name, key]) => {
    const value = (row as Record<string, unknown>)[name];
    return key instanceof CimPath ? isPathTo(value, key) : String(value) === String(key);
  });
}

/** The class is compared first, which settles most cases cheaply. */
export const isPathTo = (value: unknown, path: CimPath): boolean =>
  value instanceof CimPath && value.className.length === path.className.length && value.equals(path);
