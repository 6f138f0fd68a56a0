import { existsSync, readdirSync } from 'node:fs';
import { basename, isAbsolute, relative, sep } from 'node:path';
import type { Home } from '../config/home.js';
import { PlannedSettings } from '../config/planned.js';

// An archive is a tar file whose names begin in the home.

export const ARCHIVE_VERSION = 1;
/** The first entry. It has the format version. */
export const MANIFEST = 'repository/archive.json';
/** The last entry: the SHA-256 of the name and content of every other one. */
export const CHECKSUM = 'repository/archive.sha256';

const TLS_PATHS = /^(?:ssl(?:CertificateFilePath|KeyFilePath|TrustStore)|crlStore)$/;

/** The names in the home, besides the repository, that hold what users have stored; and such places outside it. */
export function storedPlaces(home: Home): { names: string[]; outside: string[] } {
  const own = [home.plannedFile, home.dropDirectory, home.moduleCopies].map((path) => basename(path));
  const present = existsSync(home.path) ? readdirSync(home.path) : [];
  const names = new Set(['ssl', ...own, ...present.filter((name) => name.endsWith('.json'))]);
  const outside: string[] = [];
  for (const [property, value] of new PlannedSettings(home).read().values) {
    const paths = property === 'providerDir' ? value.split(':') : TLS_PATHS.test(property) ? [value] : [];
    for (const path of paths.map((each) => relative(home.path, home.resolve(each))).filter(Boolean)) {
      const [first = ''] = path.split(sep);
      if (first === '..' || isAbsolute(path)) outside.push(home.resolve(path));
      else names.add(first);
    }
  }
  names.delete(basename(home.repository));
  return { names: present.filter((name) => names.has(name)).sort(), outside };
}
