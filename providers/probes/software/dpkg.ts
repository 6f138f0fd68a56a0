import { isEntryName } from '../../host/sysroot.js';
import { aptOffers } from './apt.js';
import { debianPackage } from './deb822.js';
import { fieldReader, type PackageFiles } from './files.js';
import { type LogClock, logClock, logZone } from './log-time.js';
import { type Manager, type Package, sizeOf, type Upgrade } from './manager.js';
import { compareDpkg } from './versions.js';

const DATABASE = '/var/lib/dpkg';
const status = fieldReader('Status');
const description = fieldReader('Description');
const maintainer = fieldReader('Maintainer');
const installedSize = fieldReader('Installed-Size');
const startDate = fieldReader('Start-Date');
const endDate = fieldReader('End-Date');
const upgradeList = fieldReader('Upgrade');

async function readDatabase(files: PackageFiles, paths: readonly string[]): Promise<Package[]> {
  const packages = new Map<string, Package>();
  // dpkg keeps no date, but writes a package's file list when it unpacks it.
  const listTime = (name: string) =>
    isEntryName(name) ? files.root.stat(`${DATABASE}/info/${name}.list`)?.mtime : undefined;
  for (const path of paths) {
    await files.each(path, '\n\n', (stanza) => {
      const found = debianPackage(stanza);
      if (!found) return;
      const id = `${found.name}:${found.architecture}`;
      // Images without dpkg keep a file for each package, with no status.
      const [wanted, flag, state] = (status(stanza) ?? 'install ok installed').toLowerCase().split(/\s+/);
      if (state === 'not-installed' || state === 'config-files') return void packages.delete(id);
      const details: Partial<Package> = {
        summary: description(stanza),
        vendor: maintainer(stanza),
        bytes: sizeOf(installedSize(stanza), 1024),
        installed: listTime(id) ?? listTime(found.name),
        broken: flag !== 'ok' || !/^(?:installed|triggers-)/.test(state ?? ''),
        held: wanted === 'hold',
      };
      packages.set(id, Object.assign(found, details));
    });
  }
  return [...packages.values()];
}

const LOG_LINE = /^(\d{4}-\d\d-\d\d \d\d:\d\d:\d\d) (?:startup archives|upgrade ([^\s:]+)(?::(\S+))? (\S+) (\S+))/;

async function readLog(files: PackageFiles, paths: readonly string[], clock: LogClock): Promise<Upgrade[]> {
  const upgrades: Upgrade[] = [];
  let started: string | undefined;
  await files.eachMatch(paths, LOG_LINE, ([time = '', name, architecture, previous, version = '']) => {
    if (!name) started = time;
    else {
      const times = { time: clock(time), run: clock(started ?? time) };
      upgrades.push({ name, architecture: architecture || undefined, previous, version, ...times });
    }
  });
  return upgrades;
}

/** apt's history knows which calls of dpkg were one run, and may reach further back than dpkg's log. */
async function addHistory(files: PackageFiles, paths: readonly string[], clock: LogClock, logged: Upgrade[]) {
  const keyOf = (name: string, architecture: string | undefined, version: string) =>
    [name, architecture ?? 'all', version].join(' ');
  const known = new Map<string, Upgrade>();
  await files.host.map(logged, (it) => void known.set(keyOf(it.name, it.architecture, it.version), it));
  const earlier: Upgrade[] = [];
  for (const path of paths) {
    await files.each(path, '\n\n', (stanza) => {
      const run = clock(startDate(stanza) ?? '');
      const end = clock(endDate(stanza) ?? '');
      const succeeded = end !== undefined && !/^Error:/m.test(stanza);
      for (const entry of upgradeList(stanza)?.split('),') ?? []) {
        const [, name, architecture, previous, version] =
          /^ ?([^\s:]+):(\S+) \(([^\s,]+), ([^\s,)]+)/.exec(entry) ?? [];
        if (!name || !version) continue;
        // apt gives the host's architecture to packages that have none.
        const same = known.get(keyOf(name, architecture, version)) ?? known.get(keyOf(name, 'all', version));
        if (!same && succeeded) earlier.push({ name, architecture, previous, version, time: end, run });
        if (same?.time && run && same.time >= run && (!end || same.time <= end)) same.run = run;
      }
    });
  }
  return [...earlier, ...logged];
}

export const dpkg: Manager = {
  name: 'dpkg',
  compare: compareDpkg,
  installed(files) {
    const paths = [
      ...files.matching(DATABASE, /^status$/),
      ...files.matching(`${DATABASE}/status.d`, /(?<!\.md5sums)$/),
      // The changes of a run that is going on, or was cut short.
      ...files.matching(`${DATABASE}/updates`, /^\d+$/),
    ];
    return files.cached('dpkg', [files.stamp(paths)], () => readDatabase(files, paths));
  },
  upgrades(files) {
    const [logs, history] = [files.logs('/var/log/dpkg.log'), files.logs('/var/log/apt/history.log')];
    const zone = logZone(files.root);
    return files.cached('dpkg log', [files.stamp([...logs, ...history]), zone], async () => {
      const clock = logClock(zone);
      return addHistory(files, history, clock, await readLog(files, logs, clock));
    });
  },
  offers: aptOffers,
};
