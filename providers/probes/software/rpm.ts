import { findProgram, runProgram } from '../../host/program.js';
import type { PackageFiles } from './files.js';
import type { Manager, Package } from './manager.js';
import { packageOf, parseHeader, parseQuery, QUERY_FORMAT } from './rpm-header.js';
import { rpmUpgrades } from './rpm-history.js';
import { rpmOffers } from './rpm-repositories.js';
import { databaseFiles, querySqlite } from './sqlite.js';
import { compareRpm } from './versions.js';

const DIRECTORIES = ['/usr/lib/sysimage/rpm', '/var/lib/rpm', '/usr/share/rpm'];
/** SQLite, then the formats that only rpm itself reads: its own ndb, and Berkeley DB. */
const DATABASES = ['rpmdb.sqlite', 'Packages.db', 'Packages'].flatMap((name) =>
  DIRECTORIES.map((it) => `${it}/${name}`),
);
const TIMEOUT_MS = 25_000;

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

export async function askRpm(program: string): Promise<Package[]> {
  const args = ['--query', '--all', '--nosignature', '--nodigest', '--queryformat', QUERY_FORMAT];
  const output = await runProgram(program, args, TIMEOUT_MS).output;
  if (output === undefined) throw new Error(`${program} did not list the packages in ${TIMEOUT_MS / 1000} seconds`);
  return parseQuery(output).flatMap((header) => packageOf(header) ?? []);
}

export const rpm: Manager = {
  name: 'rpm',
  compare: compareRpm,
  installed(files) {
    const path = DATABASES.find((it) => files.has(it));
    return files.cached('rpm', [path && files.stamp(databaseFiles(files, path))], async () => {
      if (!path) return [];
      if (path.endsWith('.sqlite')) return readSqlite(files, path);
      const program = findProgram(files, ['rpm']);
      if (program) return askRpm(program);
      // No packages would be a wrong answer.
      throw new Error(`${path} has an older format, which only the rpm program of a running host can read`);
    });
  },
  upgrades: rpmUpgrades,
  offers: rpmOffers,
};
