import { cleanText } from 'cimbal/sdk';
import { groupBy } from '../shared/group-by.js';
import type { PackageFiles } from './files.js';
import { type LogClock, logClock, logZone } from './log-time.js';
import { fromSeconds, type Package, type PackageVersion, type Upgrade } from './manager.js';
import { rpmVersion } from './rpm-header.js';
import { databaseFiles, querySqlite } from './sqlite.js';
import { compareRpm } from './versions.js';

// rpm keeps no history. Each tool on top of it has its own.

/** The history databases of dnf 4 and dnf 5: the old and new side of each upgrade in a finished transaction. */
const HISTORIES = {
  '/var/lib/dnf/history.sqlite': `
    SELECT r.name, r.arch, r.epoch, r.version, r.release, t.dt_begin, t.dt_end, i.action = 6 AS new
    FROM trans_item i JOIN trans t ON t.id = i.trans_id JOIN rpm r ON r.item_id = i.item_id
    WHERE i.action IN (6, 7) AND t.state = 1 ORDER BY t.id, new`,
  '/usr/lib/sysimage/libdnf5/transaction_history.sqlite': `
    SELECT n.name, a.name AS arch, r.epoch, r.version, r.release, t.dt_begin, t.dt_end, i.action_id = 2 AS new
    FROM trans_item i JOIN trans t ON t.id = i.trans_id JOIN rpm r ON r.item_id = i.item_id
      JOIN pkg_name n ON n.id = r.name_id JOIN arch a ON a.id = r.arch_id
    WHERE i.action_id IN (2, 6) AND t.state_id = 2 ORDER BY t.id, new`,
};

async function readHistory(files: PackageFiles, path: string, sql: string): Promise<Upgrade[]> {
  const upgrades: Upgrade[] = [];
  const replaced = new Map<string, string>();
  try {
    for await (const row of querySqlite(files, path, sql)) {
      const [name, architecture] = [cleanText(String(row.name)), cleanText(String(row.arch))];
      const version = cleanText(rpmVersion(row.epoch, row.version, row.release));
      const times = { time: fromSeconds(row.dt_end), run: fromSeconds(row.dt_begin) };
      if (row.new) upgrades.push({ name, architecture, version, previous: replaced.get(name), ...times });
      else replaced.set(name, version);
    }
  } catch (error) {
    files.warn((error as Error).message);
  }
  return upgrades;
}

/** `name-[epoch:]version-release.architecture`. yum puts the epoch first. */
function parseFullName(text: string): PackageVersion | undefined {
  const [, early, name, epoch, version, release, architecture] =
    /^(?:(\d+):)?(.+)-(?:(\d+):)?([^-:]+)-([^-]+)\.(\w+)$/.exec(text) ?? [];
  return name ? { name, architecture, version: rpmVersion(early ?? epoch, version, release) } : undefined;
}

async function readDnfLog(files: PackageFiles, paths: readonly string[]): Promise<Upgrade[]> {
  const upgrades: Upgrade[] = [];
  const latest = new Map<string, Upgrade>();
  let run: Date | undefined;
  const line = /^(\S+) \w+ (?:--- logging initialized|(Upgraded?): (\S{1,500})$)/;
  await files.eachMatch(paths, line, ([stamp = '', action, fullName = '']) => {
    const time = fromSeconds(Date.parse(stamp) / 1000);
    const found = parseFullName(fullName);
    if (!action) run = time;
    if (!found) return;
    const key = `${found.name}.${found.architecture}`;
    if (action === 'Upgrade') {
      const upgrade = { time, run: run ?? time, ...found };
      upgrades.push(upgrade);
      latest.set(key, upgrade);
    } else {
      const upgrade = latest.get(key);
      if (upgrade) upgrade.previous ??= found.version;
    }
  });
  return upgrades;
}

const MONTHS = 'JanFebMarAprMayJunJulAugSepOctNovDec';

/** yum's log has no years and no runs. A line is of the last such day before the file was written. */
async function readYumLog(files: PackageFiles, paths: readonly string[], clock: LogClock): Promise<Upgrade[]> {
  const upgrades: Upgrade[] = [];
  const line = /^(\w{3}) (\d\d) (\d\d:\d\d:\d\d) Updated: (\S{1,500})$/;
  await files.eachMatch(paths, line, ([month = '', day, hour, fullName = ''], path) => {
    const written = files.root.stat(path)?.mtime ?? new Date();
    const date = `${String(MONTHS.indexOf(month) / 3 + 1).padStart(2, '0')}-${day} ${hour}`;
    const years = [1, 0, -1].map((shift) => clock(`${written.getUTCFullYear() + shift}-${date}`));
    const found = parseFullName(fullName);
    if (found) upgrades.push({ ...found, time: years.find((time) => time && time <= written) });
  });
  return upgrades;
}

/** zypper calls an upgrade an install, so it is known by the version before it. */
async function readZyppHistory(files: PackageFiles, paths: readonly string[], clock: LogClock): Promise<Upgrade[]> {
  const upgrades: Upgrade[] = [];
  const present = new Map<string, string>();
  let started: string | undefined;
  const line = /^(\S+ [\d:]+)\|(command|install|remove) *\|([^|]*)\|([^|]*)\|([^|]*)/;
  await files.eachMatch(paths, line, ([time = '', action, name = '', version = '', architecture]) => {
    const key = `${name}.${architecture}`;
    const previous = present.get(key);
    if (action === 'command') started = time;
    if (action === 'remove' && previous === version) present.delete(key);
    if (action !== 'install') return;
    present.set(key, version);
    if (previous)
      upgrades.push({ name, architecture, version, previous, time: clock(time), run: clock(started ?? time) });
  });
  return upgrades;
}

/** A kernel is not upgraded: a newer one is installed beside it. */
function parallelUpgrades(installed: readonly Package[]): Upgrade[] {
  const kernels = installed.filter(({ parallel, architecture }) => parallel && architecture);
  return [...groupBy(kernels, ({ name, architecture }) => `${name}.${architecture}`).values()].flatMap((versions) =>
    versions
      .sort((a, b) => compareRpm(a.version, b.version))
      .slice(1)
      .map((newer, index) => ({ ...newer, previous: versions[index]?.version, time: newer.installed })),
  );
}

export function rpmUpgrades(files: PackageFiles, installed: readonly Package[]): Promise<readonly Upgrade[]> {
  const histories = Object.entries(HISTORIES).filter(([path]) => files.has(path));
  const [dnf = [], yum = [], zypp = []] = ['dnf.rpm.log', 'yum.log', 'zypp/history'].map((name) =>
    files.logs(`/var/log/${name}`),
  );
  const paths = [...histories.flatMap(([path]) => databaseFiles(files, path)), ...dnf, ...yum, ...zypp];
  const zone = logZone(files.root);
  return files.cached('rpm history', [files.stamp(paths), zone, installed], async () => {
    const clock = logClock(zone);
    // Where two tell of one upgrade, the later source counts.
    const sources = await Promise.all([
      parallelUpgrades(installed),
      readYumLog(files, yum, clock),
      readZyppHistory(files, zypp, clock),
      readDnfLog(files, dnf),
      ...histories.map(([path, sql]) => readHistory(files, path, sql)),
    ]);
    return sources.flat();
  });
}
