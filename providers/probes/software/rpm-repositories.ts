import { detachedCopy, type PackageFiles } from './files.js';
import type { Channel, Offer, Package, Relation } from './manager.js';
import { rpmRequirement, rpmVersion } from './rpm-header.js';

const CACHES = ['/var/cache/dnf', '/var/cache/libdnf5', '/var/cache/tdnf', '/var/cache/zypp/raw'];
const RELATIONS: Readonly<Record<string, Relation>> = { EQ: '=', GE: '>=', GT: '>' };

// The lists run to hundreds of megabytes, and a program writes them in one fixed shape. So they are cut at each end
// tag and searched, which is many times quicker than to parse them.

function attribute(tag: string, name: string): string | undefined {
  const value = new RegExp(` ${name}="([^"]*)"`).exec(tag)?.[1];
  return value && detachedCopy(value);
}

/** The start tags of one name. */
const tags = (xml: string, name: string): string[] => xml.match(new RegExp(`<${name} [^<>]*`, 'g')) ?? [];

const versionIn = (tag: string, version = 'ver', release = 'rel') =>
  attribute(tag, version) && rpmVersion(attribute(tag, 'epoch'), attribute(tag, version), attribute(tag, release));

function requirements(xml: string) {
  const start = xml.indexOf('<rpm:requires>');
  return tags(start < 0 ? '' : xml.slice(start, xml.indexOf('</rpm:requires>')), 'rpm:entry').flatMap((tag) =>
    rpmRequirement(attribute(tag, 'name') ?? '', RELATIONS[attribute(tag, 'flags') ?? ''], versionIn(tag)),
  );
}

async function readPackages(files: PackageFiles, path: string, names: ReadonlySet<string>, channel: Channel) {
  const offers: Offer[] = [];
  await files.each(path, '</package>', (xml) => {
    const name = /<name>([^<]+)/.exec(xml)?.[1];
    if (!name || !names.has(name)) return;
    const architecture = detachedCopy(/<arch>([^<]+)/.exec(xml)?.[1] ?? 'noarch');
    const version = versionIn(tags(xml, 'version')[0] ?? '');
    if (!version) return;
    // A module's packages are updates only for a host that chose its stream.
    const priority = /\.module[+_]/.test(version) ? -1 : undefined;
    offers.push({ name: detachedCopy(name), architecture, version, requires: requirements(xml), channel, priority });
  });
  return offers;
}

/** The versions that security advisories name. They only label what the package list offers. */
async function readAdvisories(files: PackageFiles, path: string, names: ReadonlySet<string>, channel: Channel) {
  const offers: Offer[] = [];
  await files.each(path, '</update>', (xml) => {
    if (attribute(tags(xml, 'update')[0] ?? '', 'type') !== 'security') return;
    for (const tag of tags(xml, 'package')) {
      const name = attribute(tag, 'name');
      const version = name && names.has(name) && versionIn(tag, 'version', 'release');
      if (name && version) offers.push({ name, architecture: attribute(tag, 'arch'), version, channel, priority: -1 });
    }
  });
  return offers;
}

/** The repositories that `enabled=0` turns off. Their lists stay in the cache. */
function disabledRepositories(files: PackageFiles, paths: readonly string[]): Set<string> {
  const sections = paths.flatMap((path) => (files.root.text(path) ?? '').split(/^\[/m));
  const off = sections.filter((section) => /^enabled[ \t]*=[ \t]*(?:0|false|no)\b/im.test(section));
  return new Set(off.map((section) => section.slice(0, section.indexOf(']'))));
}

/** The versions in the lists that dnf, tdnf or zypper downloaded. */
export function rpmOffers(files: PackageFiles, installed: readonly Package[]): Promise<readonly Offer[]> {
  const settings = ['/etc/yum.repos.d', '/etc/zypp/repos.d'].flatMap((it) => files.matching(it, /\.repo$/));
  const lists = CACHES.flatMap((cache) =>
    files.root.list(cache).flatMap((directory) => {
      const paths = files.matching(`${cache}/${directory}/repodata`, /(?:primary|updateinfo)\.xml(?:\.\w+)?$/);
      return paths.map((path) => ({ path, repository: detachedCopy(directory.replace(/-[\da-f]{8,16}$/, '')) }));
    }),
  );
  const stamp = files.stamp([...settings, ...lists.map(({ path }) => path)]);
  return files.cached('rpm lists', [stamp, installed], async () => {
    const names = new Set(installed.map(({ name }) => name));
    const disabled = disabledRepositories(files, settings);
    const offers: Offer[][] = [];
    for (const { path, repository } of lists.filter((list) => !disabled.has(list.repository))) {
      if (path.endsWith('.bz2')) files.warn(`${path} is skipped: its compression is not supported`);
      else if (/primary\.xml[^/]*$/.test(path))
        offers.push(await readPackages(files, path, names, { name: repository }));
      else offers.push(await readAdvisories(files, path, names, { name: `${repository}/security`, security: true }));
    }
    return offers.flat();
  });
}
