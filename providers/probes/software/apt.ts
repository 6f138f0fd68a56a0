import { posix } from 'node:path';
import { type ListFacts, type Pin, parsePins, pinnedPriority, releaseMatcher } from './apt-pins.js';
import { debianPackage, packageName } from './deb822.js';
import { fieldReader, type PackageFiles } from './files.js';
import { type Channel, fromSeconds, type Offer, type Package } from './manager.js';

const LISTS = '/var/lib/apt/lists';
/** As apt_preferences(5) gives them. */
const PRIORITY = { notAutomatic: 1, installed: 100, ordinary: 500, defaultRelease: 990 };

/** What a package list's name and its release file tell. */
function describeList(files: PackageFiles, path: string, releases: readonly string[]) {
  const prefixOf = (release: string) => release.replace(/(?:In)?Release$/, '');
  const [release] = releases.filter((it) => path.startsWith(prefixOf(it))).sort((a, b) => b.length - a.length);
  const text = (release && files.root.head(release, 4096)?.toString()) ?? '';
  const field = (name: string) => fieldReader(name)(text);
  const name = posix.basename(path);
  const [, pocket, component, architecture] = /_dists_([^_]+)_(?:(.+)_)?binary-([^_]+)_Packages/.exec(name) ?? [];
  const facts: ListFacts = {
    a: field('Suite') ?? field('Archive'),
    n: field('Codename'),
    v: field('Version'),
    o: field('Origin'),
    l: field('Label'),
    c: component,
    b: architecture,
    site: name.split(/[_:]/)[0],
  };
  const channel: Channel = {
    name: [facts.o ?? facts.site, pocket ?? facts.a].filter(Boolean).join('/') || name,
    description: field('Description'),
    security: /security/i.test([pocket, facts.a, facts.l].join()),
    published: fromSeconds(Date.parse(field('Date') ?? '') / 1000),
  };
  const cautious = field('ButAutomaticUpgrades') === 'yes' ? PRIORITY.installed : PRIORITY.notAutomatic;
  return { facts, channel, priority: field('NotAutomatic') === 'yes' ? cautious : PRIORITY.ordinary };
}

function readPins(files: PackageFiles, preferences: readonly string[], settings: readonly string[]): Pin[] {
  const pins = preferences.flatMap((path) => parsePins(files.root.text(path) ?? ''));
  const release = settings
    .map((path) => /^[ \t]*(?:APT::)?Default-Release[ \t]+"([^"\n]+)"/im.exec(files.root.text(path) ?? '')?.[1])
    .findLast(Boolean);
  return release ? [{ matches: releaseMatcher(release), priority: PRIORITY.defaultRelease }, ...pins] : pins;
}

/** The versions in the lists that `apt update` left, and the installed ones, each with apt's priority for it. */
export function aptOffers(files: PackageFiles, installed: readonly Package[]): Promise<readonly Offer[]> {
  const lists = files.matching(LISTS, /_Packages(?:\.(?:lz4|gz|xz|zst))?$/);
  const releases = files.matching(LISTS, /_(?:In)?Release$/);
  const preferences = [
    ...files.matching('/etc/apt', /^preferences$/),
    ...files.matching('/etc/apt/preferences.d', /^[\w-]+$|\.pref$/),
  ];
  const settings = [
    ...files.matching('/etc/apt/apt.conf.d', /^[\w-]+$|\.conf$/),
    ...files.matching('/etc/apt', /^apt\.conf$/),
  ];
  const stamp = files.stamp([...lists, ...releases, ...preferences, ...settings]);
  return files.cached('apt', [stamp, installed], async () => {
    if (lists.length === 0) return [];
    const pins = readPins(files, preferences, settings);
    const names = new Set(installed.map(({ name }) => name));
    const offers = await files.host.map(installed, ({ name, architecture, version }): Offer => {
      const priority = pinnedPriority(pins, { name, version }, { a: 'now' }) ?? PRIORITY.installed;
      return { name, architecture, version, priority };
    });
    for (const path of lists) {
      const { facts, channel, priority } = describeList(files, path, releases);
      await files.each(path, '\n\n', (stanza) => {
        const found = names.has(packageName(stanza) ?? '') && debianPackage(stanza);
        if (found) offers.push({ channel, priority: pinnedPriority(pins, found, facts) ?? priority, ...found });
      });
    }
    return offers;
  });
}
