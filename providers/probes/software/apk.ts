import { posix } from 'node:path';
import { detachedCopy, fieldReader } from './files.js';
import { logClock } from './log-time.js';
import {
  fromSeconds,
  type Manager,
  type Offer,
  type Package,
  type Relation,
  type Requirement,
  sizeOf,
  type Upgrade,
} from './manager.js';
import { compareApk } from './versions.js';

const field = (letter: string) => fieldReader(letter, 'm');
const FIELDS = {
  name: field('P'),
  version: field('V'),
  architecture: field('A'),
  summary: field('T'),
  maintainer: field('m'),
  license: field('L'),
  size: field('I'),
  built: field('t'),
  depends: field('D'),
  flags: field('f'),
};

function requirements(list = ''): Requirement[] {
  return list.split(' ').flatMap((entry) => {
    const [, name, relation, version] = /^([^!<>=~]+)(>=|>|=)([^~]+)$/.exec(entry) ?? [];
    return name && version ? [{ name, relation: relation as Relation, version }] : [];
  });
}

/** The database and the indexes have one format. */
function parsePackage(stanza: string): Package | undefined {
  const [name, version] = [FIELDS.name(stanza), FIELDS.version(stanza)];
  if (!name || !version) return undefined;
  return {
    name,
    version,
    architecture: FIELDS.architecture(stanza),
    summary: FIELDS.summary(stanza),
    vendor: FIELDS.maintainer(stanza),
    license: FIELDS.license(stanza),
    bytes: sizeOf(FIELDS.size(stanza)),
    built: fromSeconds(FIELDS.built(stanza)),
    requires: requirements(FIELDS.depends(stanza)),
    // Its files or its script failed.
    broken: /[fs]/.test(FIELDS.flags(stanza) ?? ''),
  };
}

const LOG_LINE = /^Running `.*` at (\S+ \S+)|^\( *\d+\/\d+\) Upgrading ([^\s@]+)(?:@\S+)? \((\S+) -> (\S+)\)/;

export const apk: Manager = {
  name: 'apk',
  compare: compareApk,
  installed(files) {
    const path = ['/lib/apk/db/installed', '/usr/lib/apk/db/installed'].find((it) => files.has(it));
    return files.cached('apk', [path && files.stamp([path])], async () => {
      const packages: Package[] = [];
      if (!path) return packages;
      await files.each(path, '\n\n', (stanza) => {
        const found = parsePackage(stanza);
        if (found) packages.push(found);
      });
      return packages;
    });
  },
  /** Only apk 3 keeps a log. Its times are UTC, whatever the host's zone. */
  upgrades(files) {
    const paths = files.logs('/var/log/apk.log');
    return files.cached('apk log', [files.stamp(paths)], async () => {
      const upgrades: Upgrade[] = [];
      const clock = logClock('UTC');
      let run: Date | undefined;
      await files.eachMatch(paths, LOG_LINE, ([started = '', name, previous, version = '']) => {
        if (name) upgrades.push({ name, previous, version, time: run, run });
        else run = clock(started);
      });
      return upgrades;
    });
  },
  offers(files, installed) {
    // The first is a link to the cache of a host that keeps it elsewhere.
    const indexes = ['/etc/apk/cache', '/var/cache/apk'].map((it) => files.matching(it, /^APKINDEX\..*tar\.gz$/));
    const paths = indexes.find((found) => found.length > 0) ?? [];
    return files.cached('apk index', [files.stamp(paths), installed], async () => {
      const names = new Set(installed.map(({ name }) => name));
      const offers: Offer[] = [];
      for (const path of paths) {
        const channel = { name: detachedCopy(posix.basename(path, '.tar.gz')) };
        await files.each(path, '\n\n', (record) => {
          // An index is a tar archive: the first stanza follows its signature and headers, which end with a NUL.
          const stanza = record.slice(record.lastIndexOf('\0') + 1);
          const found = names.has(FIELDS.name(stanza) ?? '') && parsePackage(stanza);
          if (found) offers.push({ channel, ...found });
        });
      }
      return offers;
    });
  },
};
