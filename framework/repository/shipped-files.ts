import { createHash } from 'node:crypto';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';

/** The MOF files of a folder, in name order. A folder that is missing has none. */
export function mofFilesIn(folder: string, recursive = false): string[] {
  if (!existsSync(folder)) return [];
  const names = readdirSync(folder, { recursive, encoding: 'utf8' });
  return names
    .filter((name) => /^(?!\.).*\.mof$/i.test(name))
    .sort()
    .map((name) => join(folder, name));
}

/** Changes whenever a MOF file that the package at `root` ships does. */
export function fingerprintOf(root: string): string {
  const hash = createHash('sha256');
  for (const file of ['mof', 'registration'].flatMap((folder) => mofFilesIn(join(root, folder), true))) {
    const bytes = readFileSync(file);
    hash.update(`${file.slice(join(root, '/').length)}\0${bytes.length}\0`).update(bytes);
  }
  return hash.digest('hex');
}
