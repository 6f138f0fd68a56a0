import { type CimPath, type Context, defineProvider, type InputProperties, type Provider } from 'cimbal/sdk';
import { groupBy } from '../../probes/shared/group-by.js';
import { type Kind, nameIn, refsTo } from './kinds.js';

/** One instance of an association: the names of its ends, and its other properties. */
export type Link = readonly [first: string, second: string, properties?: InputProperties];

const SIDES = [0, 1] as const;
type Side = (typeof SIDES)[number];

/** The instances of an association between two kinds. */
export interface Links {
  kinds: readonly [Kind, Kind];
  all(ctx: Context): Promise<Iterable<Link>>;
  /** Those with one element at one end. Without it, they take a pass over all. */
  at?(ctx: Context, side: Side, name: string): Promise<Link[]>;
}

/** Links among facts that stay the same object while the host does not change. They are indexed once for each. */
export function indexed<Facts extends object>(
  kinds: Links['kinds'],
  factsOf: (ctx: Context) => Promise<Facts>,
  linksOf: (facts: Facts) => Link[],
): Links {
  const tables = new WeakMap<Facts, { links: Link[]; byEnd: Map<string, Link[]>[] }>();
  async function tableOf(ctx: Context) {
    const facts = await factsOf(ctx);
    const table = tables.get(facts) ?? { links: linksOf(facts), byEnd: [] };
    tables.set(facts, table);
    return table;
  }
  return {
    kinds,
    all: async (ctx) => (await tableOf(ctx)).links,
    async at(ctx, side, name) {
      const { links, byEnd } = await tableOf(ctx);
      byEnd[side] ??= groupBy(links, (link) => link[side]);
      return byEnd[side].get(name) ?? [];
    },
  };
}

async function linksAt(ctx: Context, part: Links, side: Side, name: string): Promise<Link[]> {
  if (part.at) return part.at(ctx, side, name);
  const found: Link[] = [];
  for (const link of await part.all(ctx)) if (link[side] === name) found.push(link);
  return found;
}

/** An association's provider. It compares names, and builds references only for what it answers. */
export function association(roles: readonly [string, string], ...parts: Links[]): Provider {
  async function rows(ctx: Context, { kinds }: Links, links: Iterable<Link>): Promise<Iterable<InputProperties>> {
    const [first, second] = await Promise.all([refsTo(ctx, kinds[0]), refsTo(ctx, kinds[1])]);
    return {
      *[Symbol.iterator]() {
        for (const link of links) yield { ...link[2], [roles[0]]: first(link[0]), [roles[1]]: second(link[1]) };
      },
    };
  }
  return defineProvider({
    async *enumerate(ctx) {
      for (const part of parts) yield* await rows(ctx, part, await part.all(ctx));
    },
    async get(ctx, keys) {
      for (const part of parts) {
        const [first, second] = await Promise.all(
          SIDES.map((side) => nameIn(ctx, part.kinds[side], keys[roles[side]] as CimPath)),
        );
        if (first === undefined || second === undefined) continue;
        const found = (await linksAt(ctx, part, 1, second)).filter((link) => link[0] === first);
        const [row] = await rows(ctx, part, found);
        if (row) return row;
      }
      return undefined;
    },
    async *references(ctx, path, role) {
      for (const part of parts) {
        for (const side of SIDES) {
          if (role && role.toLowerCase() !== roles[side].toLowerCase()) continue;
          const name = await nameIn(ctx, part.kinds[side], path);
          if (name !== undefined) yield* await rows(ctx, part, await linksAt(ctx, part, side, name));
        }
      }
    },
  });
}
