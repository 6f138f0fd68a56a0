import { matchesGlob } from '../../host/config-files.js';
import { packageName } from './deb822.js';
import { fieldReader } from './files.js';
import type { PackageVersion } from './manager.js';

/** What a pin can ask of a package list: the letters of apt_preferences(5), and `site`. */
export type ListFacts = Readonly<Record<string, string | undefined>>;

export interface Pin {
  /** Undefined for a pin of every package, which ranks below those that name one. */
  packages?: (name: string) => boolean;
  matches(version: string, list: ListFacts): boolean;
  priority: number;
}

const pinField = fieldReader('Pin');
const pinPriority = fieldReader('Pin-Priority');

/** A glob, or a regular expression between slashes. */
function matcher(pattern: string): (text: string | undefined) => boolean {
  const source = /^\/(.+)\/$/.exec(pattern)?.[1];
  if (source === undefined)
    return (text) => text !== undefined && matchesGlob(pattern.toLowerCase(), text.toLowerCase());
  try {
    const expression = new RegExp(source, 'i');
    return (text) => text !== undefined && expression.test(text);
  } catch {
    return () => false;
  }
}

/** `a=stable, o=Debian`, or a bare suite, code name or version. */
export function releaseMatcher(conditions: string): Pin['matches'] {
  const tests = conditions.split(',').map((condition) => {
    const [, letter, pattern = ''] = /^(?:(\w)=)?(.*)/.exec(condition.trim()) ?? [];
    const matches = matcher(pattern);
    return (list: ListFacts) => (letter ? [letter] : ['a', 'n', 'v']).some((fact) => matches(list[fact]));
  });
  return (_version, list) => tests.every((test) => test(list));
}

export function parsePins(text: string): Pin[] {
  return text.split(/\n[ \t]*\n/).flatMap((stanza): Pin[] => {
    const [names, priority] = [packageName(stanza), Number(pinPriority(stanza))];
    const [, kind, value = ''] = /^(version|release|origin)\b\s*(.*)/.exec(pinField(stanza) ?? '') ?? [];
    if (!names || !kind || !Number.isInteger(priority)) return [];
    const patterns = names.split(/\s+/).map(matcher);
    const packages = names === '*' ? undefined : (name: string) => patterns.some((matches) => matches(name));
    if (kind === 'release') return [{ packages, priority, matches: releaseMatcher(value) }];
    const matches = matcher(value.replaceAll('"', ''));
    return [{ packages, priority, matches: (version, list) => matches(kind === 'version' ? version : list.site) }];
  });
}

/** The priority that the first pin for the package gives, or else the first pin for all packages. */
export function pinnedPriority(pins: readonly Pin[], { name, version }: PackageVersion, list: ListFacts) {
  const named = pins.find((pin) => pin.packages?.(name) && pin.matches(version, list));
  return (named ?? pins.find((pin) => !pin.packages && pin.matches(version, list)))?.priority;
}
