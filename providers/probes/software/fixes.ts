import type { Host } from '../../host/host.js';
import { groupInTurns } from './files.js';
import { type Channel, type Compare, type Offer, sameArchitecture, type Upgrade } from './manager.js';
import { type Product, packageId } from './products.js';

/** `damaged` is half applied. `removed` was applied once, or failed: the package is now older, or gone. */
export type FixState = 'applied' | 'superseded' | 'available' | 'damaged' | 'removed';

/** An update of one package to one version. */
export interface Fix extends Upgrade {
  /** The same before and after it is applied. */
  id: string;
  state: FixState;
  product?: Product;
  channels: Channel[];
  /** The next and the last of the later updates that were applied. */
  next?: Fix;
  latest?: Fix;
}

/** The version that the manager would update to, if any. */
function candidate(product: Product, offers: readonly Offer[], compare: Compare): Offer | undefined {
  let best: Offer | undefined;
  for (const offer of offers) {
    const { priority = 0, version } = offer;
    if (priority < 0 || compare(version, product.version) < 0) continue;
    if (!best || (priority - (best.priority ?? 0) || compare(version, best.version)) > 0) best = offer;
  }
  return best && compare(best.version, product.version) > 0 ? best : undefined;
}

function stateOf(version: string, product: Product | undefined, compare: Compare): FixState {
  const order = product ? compare(product.version, version) : -1;
  return order > 0 ? 'superseded' : order < 0 ? 'removed' : product?.broken ? 'damaged' : 'applied';
}

/** The channels that have the fix, and those whose security update it brings along. */
function channelsOf({ version, previous }: Upgrade, offers: readonly Offer[], compare: Compare): Channel[] {
  const channels = new Map<string, Channel>();
  for (const offer of offers) {
    const order = compare(offer.version, version);
    const along = order < 0 && offer.channel?.security && previous && compare(offer.version, previous) > 0;
    if (offer.channel && (order === 0 || along)) channels.set(offer.channel.name, offer.channel);
  }
  return [...channels.values()];
}

/** The fixes of one package, oldest first. `versions` are its installed ones, newest first. */
function fixesOf(
  versions: readonly Product[],
  upgrades: readonly Upgrade[],
  offers: readonly Offer[],
  compare: Compare,
) {
  const [newest] = versions;
  const byVersion = new Map<string, Fix>();
  const add = (upgrade: Upgrade, state: FixState, product: Product | undefined) => {
    const id = `${packageId(product ?? upgrade)}=${upgrade.version}`;
    byVersion.set(upgrade.version, { id, state, product, channels: channelsOf(upgrade, offers, compare), ...upgrade });
  };
  for (const upgrade of upgrades) {
    // dpkg logs a downgrade or a reinstall as an upgrade too.
    if (upgrade.previous && compare(upgrade.version, upgrade.previous) <= 0) continue;
    const same = versions.find(({ version }) => compare(version, upgrade.version) === 0);
    add(
      Object.assign({}, upgrade, { requires: same?.requires }),
      stateOf(upgrade.version, newest, compare),
      same ?? newest,
    );
  }
  const waiting = newest && candidate(newest, offers, compare);
  if (waiting) add({ previous: newest.version, ...waiting }, 'available', newest);
  const fixes = [...byVersion.values()].sort((a, b) => compare(a.version, b.version));
  const applied = fixes.filter(({ state }) => state !== 'available' && state !== 'removed');
  for (const [index, fix] of applied.slice(0, -1).entries()) {
    fix.next = applied[index + 1];
    fix.latest = applied.at(-1);
  }
  return fixes;
}

/** One manager's fixes, and those of its products that a package list still has. */
export async function findFixes(
  host: Host,
  products: readonly Product[],
  upgrades: readonly Upgrade[],
  offers: readonly Offer[],
  compare: Compare,
) {
  const installed = await groupInTurns(host, products, packageId);
  const installedByName = await groupInTurns(host, products, ({ name }) => name);
  const offersByName = await groupInTurns(host, offers, ({ name }) => name);
  const logged = await groupInTurns(host, upgrades, (upgrade) => {
    const id = packageId(upgrade);
    const akin = installedByName.get(upgrade.name)?.find((product) => sameArchitecture(product, upgrade));
    return installed.has(id) || !akin ? id : packageId(akin);
  });
  const fixes: Fix[] = [];
  const listed: Product[] = [];
  await host.map(new Set([...installed.keys(), ...logged.keys()]), (id) => {
    const versions = installed.get(id)?.sort((a, b) => compare(b.version, a.version)) ?? [];
    const own = logged.get(id) ?? [];
    const sample = versions[0] ?? own[0];
    const offered = (sample && offersByName.get(sample.name)?.filter((it) => sameArchitecture(it, sample))) ?? [];
    if (offered.some(({ channel }) => channel)) listed.push(...versions);
    if (own.length + offered.length > 0) for (const fix of fixesOf(versions, own, offered, compare)) fixes.push(fix);
  });
  return { fixes, listed };
}
