import { detachedCopy, fieldReader } from './files.js';
import type { PackageVersion, Relation, Requirement } from './manager.js';

export const packageName = fieldReader('Package');
const version = fieldReader('Version');
const architecture = fieldReader('Architecture');

const RELATIONS: Readonly<Record<string, Relation>> = { '=': '=', '>=': '>=', '>': '>=', '>>': '>' };

function requirements(stanza: string): Requirement[] {
  const found: Requirement[] = [];
  for (const [, list = ''] of stanza.matchAll(/^(?:Pre-)?Depends:(.*(?:\n[ \t].*)*)/gim)) {
    for (const choices of detachedCopy(list).split(',')) {
      for (const choice of choices.split('|')) {
        const [, name, sign = '', version] = /^\s*([^\s:(]+)(?::\w+)?\s*\(\s*(>[>=]?|=)\s*([^\s)]+)/.exec(choice) ?? [];
        const relation = RELATIONS[sign];
        if (name && relation && version) found.push({ name, relation, version, alternative: choice !== choices });
      }
    }
  }
  // A copy has no room to spare, and these are kept.
  return found.slice();
}

/** What dpkg's database and apt's lists both tell of a package. */
export function debianPackage(stanza: string): PackageVersion | undefined {
  const [name, number] = [packageName(stanza), version(stanza)];
  if (!name || !number) return undefined;
  return { name, version: number, architecture: architecture(stanza), requires: requirements(stanza) };
}
