import { dirname } from 'node:path';
import { text } from 'node:stream/consumers';
import type { Host } from '../../host/host.js';
import { findFilter, findProgram } from '../../host/program.js';
import { programOutput } from '../../host/program-output.js';
import type { PackageFiles } from './files.js';
import type { Manager, Package } from './manager.js';
import { packageOf, parseHeader, parseQuery, QUERY_END, QUERY_FORMAT } from './rpm-header.js';
import { rpmUpgrades } from './rpm-history.js';
import { rpmOffers } from './rpm-repositories.js';
import { databaseFiles, fromPrivateCopy, querySqlite } from './sqlite.js';
import { hasSqlite, NODE_WITH_SQLITE } from './sqlite-driver.js';
import { compareRpm } from './versions.js';

const DIRECTORIES = ['/usr/lib/sysimage/rpm', '/var/lib/rpm', '/usr/share/rpm'];
/** SQLite, then the formats that only rpm itself reads: its own ndb, and Berkeley DB. */
const DATABASES = ['rpmdb.sqlite', 'Packages.db', 'Packages'].flatMap((name) =>
  DIRECTORIES.map((it) => `${it}/${name}`),
);
const LIMITS = { timeoutMs: 25_000, maxBytes: 128 * 1024 * 1024 };

async function readSqlite(files: PackageFiles, path: string): Promise<Package[]> {
  const packages: Package[] = [];
  for await (const { hnum, blob } of querySqlite(files, path, 'SELECT hnum, blob FROM Packages')) {
    try {
      const found = blob instanceof Uint8Array && packageOf(parseHeader(Buffer.from(blob)));
      if (found) packages.push(found);
    } catch {
      files.warn(`Header ${hnum} of ${path} is damaged, and is skipped`);
    }
  }
  return packages;
}

export async function askRpm(host: Host, program: string, options: readonly string[] = []): Promise<Package[]> {
  const args = [...options, '--query', '--all', '--nosignature', '--nodigest', '--queryformat', QUERY_FORMAT];
  const output = await text(programOutput(program, args, LIMITS));
  return host.map(output.split(QUERY_END), (record) => packageOf(parseQuery(record)));
}

/** For a Node that has no SQLite. */
async function askRpmForSqlite(files: PackageFiles, path: string): Promise<Package[]> {
  const listed = fromPrivateCopy(files, path, async function* (copy) {
    const program = findFilter('rpm');
    if (!program) throw new Error(`it needs the rpm program, or ${NODE_WITH_SQLITE}`);
    const packages = await askRpm(files.host, program, ['--dbpath', dirname(copy), '--define', '_db_backend sqlite']);
    // Before 4.16, rpm knows no SQLite, and lists an empty database of its own kind instead.
    if (packages.length === 0) throw new Error(`${program} finds no packages in it, so it needs ${NODE_WITH_SQLITE}`);
    yield* packages;
  });
  const all: Package[] = [];
  for await (const found of listed) all.push(found);
  return all;
}

export const rpm: Manager = {
  name: 'rpm',
  compare: compareRpm,
  installed(files) {
    const path = DATABASES.find((it) => files.has(it));
    return files.cached('rpm', [path && files.stamp(databaseFiles(files, path))], async () => {
      if (!path) return [];
      if (path.endsWith('.sqlite')) return (hasSqlite() ? readSqlite : askRpmForSqlite)(files, path);
      const program = findProgram(files, ['rpm']);
      if (program) return askRpm(files.host, program);
      // No packages would be a wrong answer.
      throw new Error(`${path} has an older format, which only the rpm program of a running host can read`);
    });
  },
  upgrades: rpmUpgrades,
  offers: rpmOffers,
};
