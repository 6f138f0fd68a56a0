import type { Host } from '../../host/host.js';
import { groupInTurns, type PackageFiles } from './files.js';
import { type Fix, findFixes } from './fixes.js';
import { type Channel, type Compare, type Offer, type Requirement, sameArchitecture, type Upgrade } from './manager.js';
import { type Installed, installedProducts } from './products.js';

/** An update run, or a pocket or repository. */
export interface FixGroup extends Channel {
  id: string;
  /** For an update run. */
  started?: Date;
  fixes: Fix[];
  /** The ids of the groups that it depends on. */
  needs: Set<string>;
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
  /** By a product's id. */
  fixesOf: ReadonlyMap<string, readonly Fix[]>;
  /** By the id of the fix that needs another. */
  requisitesOf: ReadonlyMap<string, readonly Requisite[]>;
  /** By the id of the fix that is needed. */
  dependentsOf: ReadonlyMap<string, readonly Requisite[]>;
  /** The ids of the installed packages that a downloaded package list has, and that can therefore get updates. */
  listed: ReadonlySet<string>;
}

function meets(version: string, { relation, version: wanted }: Requirement, compare: Compare): boolean {
  const order = compare(version, wanted);
  return relation === '=' ? order === 0 : relation === '>' ? order > 0 : order >= 0;
}

/** A fix needs the one that first meets a requirement of its package. */
async function findRequisites(host: Host, fixes: readonly Fix[], compare: Compare): Promise<Requisite[]> {
  const byName = await groupInTurns(host, fixes, ({ name }) => name);
  const found = new Map<string, Omit<Requisite, 'mutual'>>();
  await host.map(fixes, (fix) => {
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
  });
  return host.map(found.values(), (it) => ({ mutual: found.has(`${it.needs.id} ${it.fix.id}`), ...it }));
}

type GroupFacts = Omit<FixGroup, 'fixes' | 'needs'>;

const ofChannel = (channel: Channel): GroupFacts => ({ id: `channel:${channel.name}`, ...channel });

/** The groups that a fix is in. */
export function groupsOf({ channels, run }: Fix): GroupFacts[] {
  const time = run?.toISOString().replace('.000', '');
  return [
    ...channels.map(ofChannel),
    ...(time ? [{ id: `run:${time}`, name: `Update run ${time}`, started: run }] : []),
  ];
}

async function findGroups(host: Host, channels: Iterable<Channel>, fixes: Iterable<Fix>, requisites: Requisite[]) {
  const groups = new Map<string, FixGroup>();
  const group = (facts: GroupFacts) => {
    const known = groups.get(facts.id) ?? { ...facts, fixes: [], needs: new Set() };
    groups.set(facts.id, known);
    return known;
  };
  // A channel with nothing waiting is an answer too.
  for (const channel of channels) group(ofChannel(channel));
  await host.map(fixes, (fix) => {
    for (const facts of groupsOf(fix)) group(facts).fixes.push(fix);
  });
  // A group depends on another if one of its fixes needs a fix that it lacks and the other has.
  await host.map(requisites, ({ fix, needs }) => {
    const sources = groupsOf(needs);
    for (const dependent of groupsOf(fix).filter(({ id }) => !sources.some((source) => source.id === id))) {
      // Runs are related to runs, and channels to channels.
      for (const { id, started } of sources)
        if (!started === !dependent.started) groups.get(dependent.id)?.needs.add(id);
    }
  });
  return groups;
}

type Source = Installed['managers'][number] & { upgrades: readonly Upgrade[]; offers: readonly Offer[] };

async function updatesFrom(host: Host, sources: readonly Source[]): Promise<Updates> {
  const fixes = new Map<string, Fix>();
  const listed = new Set<string>();
  const channels = new Set<Channel>();
  let requisites: Requisite[] = [];
  for (const { manager, products, upgrades, offers } of sources) {
    const found = await findFixes(host, products, upgrades, offers, manager.compare);
    await host.map(found.fixes, (fix) => void fixes.set(fix.id, fix));
    await host.map(found.listed, ({ id }) => void listed.add(id));
    await host.map(offers, ({ channel }) => void (channel && channels.add(channel)));
    requisites = requisites.concat(await findRequisites(host, found.fixes, manager.compare));
  }
  return {
    fixes,
    groups: await findGroups(host, channels, fixes.values(), requisites),
    fixesOf: await groupInTurns(host, fixes.values(), ({ product }) => product?.id ?? ''),
    requisitesOf: await groupInTurns(host, requisites, ({ fix }) => fix.id),
    dependentsOf: await groupInTurns(host, requisites, ({ needs }) => needs.id),
    listed,
  };
}

/** The updates that the logs and the downloaded package lists tell of. Nothing is fetched. */
export async function packageUpdates(files: PackageFiles): Promise<Updates> {
  const installed = await installedProducts(files);
  const sources = await Promise.all(
    installed.managers.map(async (each) => ({
      ...each,
      upgrades: await each.manager.upgrades(files, each.packages),
      offers: await each.manager.offers(files, each.packages),
    })),
  );
  const inputs = [installed, ...sources.flatMap(({ upgrades, offers }) => [upgrades, offers])];
  return files.cached('updates', inputs, () => updatesFrom(files.host, sources));
}
