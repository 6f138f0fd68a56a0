import { type CimPath, type Context, defineProvider, type InputProperties, type Provider } from 'cimbal/sdk';
import { groupBy } from '../probes/group-by.js';

/** The references to one kind of element, by InstanceID. An element that has none goes by the empty string. */
export type End = (ctx: Context) => Promise<(id: string) => CimPath>;

export type Link = readonly [first: string, second: string, properties?: InputProperties];

export const byInstanceId =
  (className: string): End =>
  async (ctx) =>
  (InstanceID) =>
    ctx.ref(className, { InstanceID });

/**
 * An association over facts that stay the same object for as long as the host does not change.
 * Its links are indexed once for each such object, so to follow it from one element costs only the answer.
 */
export function association<Facts extends object>(
  ends: Readonly<Record<string, End>>,
  factsOf: (ctx: Context) => Promise<Facts>,
  linksOf: (facts: Facts) => Link[],
): Provider {
  const roles = Object.keys(ends);
  const tables = new WeakMap<Facts, { links: Link[]; byEnd: Map<unknown, Link[]>[] }>();

  async function open(ctx: Context) {
    const [facts, refs] = await Promise.all([factsOf(ctx), Promise.all(Object.values(ends).map((end) => end(ctx)))]);
    const table = tables.get(facts) ?? { links: linksOf(facts), byEnd: [] };
    tables.set(facts, table);
    function* rows(links: readonly Link[]) {
      for (const link of links) {
        const row = { ...link[2] };
        for (const [side, role] of roles.entries()) row[role] = refs[side]?.(link[side] as string);
        yield row;
      }
    }
    const at = (side: number, id: string) => {
      table.byEnd[side] ??= groupBy(table.links, (link) => link[side]);
      return table.byEnd[side].get(id) ?? [];
    };
    return { links: table.links, rows, at };
  }

  async function idIn(ctx: Context, side: number, path: unknown): Promise<string | undefined> {
    const id = String((path as CimPath).key('InstanceID') ?? '');
    return (await Object.values(ends)[side]?.(ctx))?.(id).equals(path as CimPath) ? id : undefined;
  }

  return defineProvider({
    async enumerate(ctx) {
      const { links, rows } = await open(ctx);
      return rows(links);
    },
    async get(ctx, keys) {
      const [first, second] = await Promise.all(roles.map((role, side) => idIn(ctx, side, keys[role])));
      if (first === undefined || second === undefined) return undefined;
      const { rows, at } = await open(ctx);
      return rows(at(1, second).filter((link) => link[0] === first)).next().value ?? undefined;
    },
    async *references(ctx, path, role) {
      for (const [side, name] of roles.entries()) {
        const id = role && role.toLowerCase() !== name.toLowerCase() ? undefined : await idIn(ctx, side, path);
        if (id === undefined) continue;
        const { rows, at } = await open(ctx);
        yield* rows(at(side, id));
      }
    },
  });
}
