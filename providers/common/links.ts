import { CimPath, type ClassTypes, type Context, defineProvider, type Keys, type Provider } from 'cimbal/sdk';
import { hasKeys, type Ids, idIn, isPathTo, type Kind, type Naming } from './kinds.js';
import { type RowsOf, rowsAt } from './rows.js';
import { hostOf } from './scope.js';

/** The way from another end of an association to the elements that give its instances. */
export interface End {
  readonly naming: Naming;
  /** Without it, all of them. */
  readonly ids?: (ctx: Context, id: string) => Ids;
}

/** `ids` gives the elements that may be linked to one at that end. Giving too many costs time, and is not wrong. */
export const via = (naming: Naming, ids: (ctx: Context, id: string) => Ids): End => ({ naming, ids });

/** An end whose element has the same id. */
export const sameId = (naming: Naming): End => via(naming, (_ctx, id) => [id]);

/** An end that is linked to nearly all of them, as the system is, or one of a kind that has few elements. */
export const toAll = (naming: Naming): End => ({ naming });

/** Some of an association's instances. */
export interface Links<Row> {
  /** Every class that they can refer to. The first is the kind that gives them. */
  readonly ends: readonly End[];
  /** Those that some elements give, or all. */
  rows(ctx: Context, ids?: Iterable<string>): AsyncIterable<Row>;
}

/** The instances that each element of a kind gives. Choose the end at which an element has few of them. */
export function links<Thing, Row>(kind: Kind<Thing>, others: readonly End[], rowsOf: RowsOf<Thing, Row>): Links<Row> {
  return {
    ends: [sameId(kind), ...others],
    async *rows(ctx, ids) {
      yield* rowsAt(ctx, kind, ids ?? (await kind.ids(ctx)), rowsOf);
    },
  };
}

const endsAt = ({ ends }: Links<unknown>, path: CimPath) =>
  ends.filter(({ naming }) => idIn(naming, path) !== undefined);

/** At least the instances that refer to a path. A path of any other class costs nothing. */
async function* near<Row>(ctx: Context, part: Links<Row>, path: CimPath): AsyncIterable<Row> {
  const ids = new Set<string>();
  for (const end of endsAt(part, path)) {
    if (!end.ids) return yield* part.rows(ctx);
    for (const id of await end.ids(ctx, idIn(end.naming, path) as string)) ids.add(id);
  }
  if (ids.size > 0) yield* part.rows(ctx, ids);
}

/** The reference among an instance's keys from which it is found soonest. */
function nearestKey(part: Links<unknown>, keys: Keys): CimPath | undefined {
  const paths = Object.values(keys).filter((key) => key instanceof CimPath);
  if (paths.some((path) => endsAt(part, path).length === 0)) return undefined;
  const direct = paths.filter((path) => endsAt(part, path).every((end) => end.ids));
  return direct.find((path) => endsAt(part, path)[0] === part.ends[0]) ?? direct[0] ?? paths[0];
}

/** An association's provider. `enumerate`, `get` and `references` all come from its links. */
export function association<T extends ClassTypes>(...parts: Links<T['row']>[]): Provider<T> {
  return defineProvider<T>({
    async *enumerate(ctx) {
      for (const part of parts) yield* part.rows(ctx);
    },
    async get(ctx, keys) {
      for (const part of parts) {
        const path = nearestKey(part, keys as Keys);
        if (path) for await (const row of near(ctx, part, path)) if (hasKeys(row, keys as Keys)) return row;
      }
      return undefined;
    },
    async *references(ctx, path, role) {
      const refers = (row: object) =>
        Object.entries(row).some(([name, value]) => (role ?? name) === name && isPathTo(value, path));
      for (const part of parts) {
        if (endsAt(part, path).length === 0) continue;
        for await (const row of near(ctx, part, path)) {
          if (refers(row)) yield row;
          else if (hostOf(ctx).turnIsOver) await hostOf(ctx).giveWay();
        }
      }
    },
  });
}
