import { groupBy } from '../shared/group-by.js';
import type { PackageFiles } from './files.js';
import { type Fix, findFixes } from './fixes.js';
import { type Channel, type Compare, type Requirement, sameArchitecture } from './manager.js';
import { installedProducts, type Product } from './products.js';

/** An update run, or a pocket or repository. */
export interface FixGroup extends Channel {
  id: string;
  /** For an update run. */
  started?: Date;
  fixes: Fix[];
}

/** `fix` cannot be applied without `needs`. */
export interface Requisite {
  fix: Fix;
  needs: Fix;
  /** Each needs the other. */
  mutual: boolean;
  /** Another package would do instead. */
  conditional: boolean;
}

export interface Updates {
  fixes: ReadonlyMap<string, Fix>;
  groups: ReadonlyMap<string, FixGroup>;
  requisites: readonly Requisite[];
  /** The installed packages that a downloaded package list has, and that can therefore get updates. */
  listed: readonly Product[];
}

function meets(version: string, { relation, version: wanted }: Requirement, compare: Compare): boolean {
  const order = compare(version, wanted);
  return relation === '=' ? order === 0 : relation === '>' ? order > 0 : order >= 0;
}

/** A fix needs the one that first meets a requirement of its package. */
function findRequisites(fixes: readonly Fix[], compare: Compare): Requisite[] {
  const byName = groupBy(fixes, ({ name }) => name);
  const found = new Map<string, Omit<Requisite, 'mutual'>>();
  for (const fix of fixes) {
    for (const requirement of fix.requires ?? []) {
      const enough = (byName.get(requirement.name) ?? []).filter(
        ({ state, version, previous }) =>
          state !== 'removed' &&
          meets(version, requirement, compare) &&
          (previous ? !meets(previous, requirement, compare) : compare(version, requirement.version) === 0),
      );
      const needs = enough.find((other) => other !== fix && sameArchitecture(other, fix));
      if (needs) found.set(`${fix.id} ${needs.id}`, { fix, needs, conditional: requirement.alternative ?? false });
    }
  }
  return [...found.values()].map((it) => ({ ...it, mutual: found.has(`${it.needs.id} ${it.fix.id}`) }));
}

function findGroups(channels: Iterable<Channel>, fixes: Iterable<Fix>): Map<string, FixGroup> {
  const groups = new Map<string, FixGroup>();
  const group = (id: string, facts: Omit<FixGroup, 'id' | 'fixes'>) => {
    const known = groups.get(id) ?? { ...facts, id, fixes: [] };
    groups.set(id, known);
    return known;
  };
  const ofChannel = (channel: Channel) => group(`channel:${channel.name}`, channel);
  // A channel with nothing waiting is an answer too.
  for (const channel of channels) ofChannel(channel);
  for (const fix of fixes) {
    for (const channel of fix.channels) ofChannel(channel).fixes.push(fix);
    const time = fix.run?.toISOString().replace('.000', '');
    if (time) group(`run:${time}`, { name: `Update run ${time}`, started: fix.run }).fixes.push(fix);
  }
  return groups;
}

/** The updates that the logs and the downloaded package lists tell of. Nothing is fetched. */
export async function packageUpdates(files: PackageFiles): Promise<Updates> {
  const installed = await installedProducts(files);
  const sources = await Promise.all(
    installed.managers.map(async ({ manager, packages, products }) => ({
      compare: manager.compare,
      products,
      upgrades: await manager.upgrades(files, packages),
      offers: await manager.offers(files, packages),
    })),
  );
  const inputs = [installed, ...sources.flatMap(({ upgrades, offers }) => [upgrades, offers])];
  return files.cached('updates', inputs, async () => {
    const parts = sources.map(({ products, upgrades, offers, compare }) => {
      const found = findFixes(products, upgrades, offers, compare);
      return { ...found, requisites: findRequisites(found.fixes, compare) };
    });
    const fixes = new Map(parts.flatMap((part) => part.fixes).map((fix) => [fix.id, fix]));
    const channels = new Set(sources.flatMap(({ offers }) => offers.flatMap(({ channel }) => channel ?? [])));
    return {
      fixes,
      groups: findGroups(channels, fixes.values()),
      requisites: parts.flatMap((part) => part.requisites),
      listed: parts.flatMap((part) => part.listed),
    };
  });
}
