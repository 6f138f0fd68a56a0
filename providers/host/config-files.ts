import { posix } from 'node:path';
import { cleanText, decodeText } from 'cimbal/sdk';
import type { Sysroot } from './sysroot.js';

/** A larger configuration file counts as unreadable. */
const MAX_CONFIG_BYTES = 1024 * 1024;

/** A file that a person edits, in whatever encoding it was saved. */
export function configText(root: Sysroot, path: string): string | undefined {
  const bytes = (root.stat(path)?.size ?? 0) <= MAX_CONFIG_BYTES ? root.bytes(path) : undefined;
  try {
    return bytes && cleanText(decodeText(bytes).text);
  } catch {
    return undefined;
  }
}

/** The lines that say something, trimmed. A backslash at the end of a line joins it to the next. */
export function statements(text: string): string[] {
  return text
    .split('\n')
    .map((line) => line.trim())
    .filter((line) => !/^[#;]/.test(line))
    .join('\n')
    .replaceAll('\\\n', ' ')
    .split('\n')
    .filter(Boolean);
}

/** The words of a line, up to a comment. Quotes keep blanks and `#` inside a word. */
export function words(line: string): string[] {
  const found: string[] = [];
  for (const [word, double, single] of line.matchAll(/"((?:[^"\\]|\\.?)*)"?|'([^']*)'?|\S+/g)) {
    if (word.startsWith('#')) break;
    found.push(double?.replace(/\\(.)/g, '$1') ?? single ?? word);
  }
  return found;
}

export interface Section {
  name: string;
  entries: [key: string, value: string][];
}

/** Reads an INI file. Section names and keys come in lower case, and both may repeat. */
export function parseIni(text: string): Section[] {
  const sections: Section[] = [{ name: '', entries: [] }];
  for (const line of statements(text)) {
    const equals = line.indexOf('=');
    if (line.startsWith('[')) {
      sections.push({ name: (line.slice(1).split(']')[0] ?? '').trim().toLowerCase(), entries: [] });
    } else if (equals > 0) {
      sections.at(-1)?.entries.push([line.slice(0, equals).trim().toLowerCase(), line.slice(equals + 1).trim()]);
    }
  }
  return sections;
}

export function entriesOf(sections: readonly Section[], name: string): Section['entries'] {
  return sections.filter((section) => section.name === name).flatMap((section) => section.entries);
}

/** A yes or no, in any of the spellings that configuration files use. */
export function flag(value: unknown): boolean | undefined {
  if (typeof value !== 'string') return undefined;
  if (/^(?:y|yes|true|on|1)$/i.test(value)) return true;
  return /^(?:n|no|false|off|0)$/i.test(value) ? false : undefined;
}

/** The files that a path names, where its last part may hold `*` and `?`. */
export function matchingFiles(root: Sysroot, pattern: string): string[] {
  const [directory, name] = [posix.dirname(pattern), posix.basename(pattern)];
  if (!/[*?]/.test(name)) return [pattern];
  return root
    .list(directory)
    .filter((file) => !file.startsWith('.') && matchesGlob(name, file))
    .sort()
    .map((file) => `${directory}/${file}`);
}

/** Whether a text matches a pattern with `*` and `?`. It goes back to the last star only, so it stays quick. */
export function matchesGlob(pattern: string, text: string): boolean {
  let [at, star, resume] = [0, -1, 0];
  for (let index = 0; index < text.length; ) {
    if (pattern[at] === '*') [star, resume] = [at++, index];
    else if (pattern[at] === '?' || pattern[at] === text[index]) [at, index] = [at + 1, index + 1];
    else if (star < 0) return false;
    else [at, index] = [star + 1, ++resume];
  }
  return /^\**$/.test(pattern.slice(at));
}

/** The files of several directories in order of name. A name in an earlier directory hides it in a later one. */
export function layeredFiles(root: Sysroot, directories: readonly string[], pattern: string): string[] {
  const paths = directories.toReversed().flatMap((directory) => matchingFiles(root, `${directory}/${pattern}`));
  const byName = new Map(paths.map((path) => [posix.basename(path), path]));
  return [...byName].sort(([a], [b]) => (a < b ? -1 : 1)).map(([, path]) => path);
}

/** How far includes may nest. */
const MAX_DEPTH = 16;

export interface Include {
  pattern: string;
  /** What the paths must match as well. */
  names?: RegExp;
}

/** The statements of some files and of those that they include, each file once. */
export function readStatements(
  root: Sysroot,
  paths: readonly string[],
  included: (statement: string[]) => Include | undefined,
): string[] {
  const seen = new Set<string | undefined>();
  const read = (path: string, depth: number): string[] => {
    const real = root.realPath(path);
    if (seen.has(real) || depth > MAX_DEPTH) return [];
    seen.add(real);
    return statements(configText(root, path) ?? '').flatMap((line) => {
      const include = included(words(line));
      if (!include) return [line];
      const files = matchingFiles(root, posix.resolve(posix.dirname(path), include.pattern));
      return files.filter((file) => include.names?.test(file) ?? true).flatMap((file) => read(file, depth + 1));
    });
  };
  return paths.flatMap((path) => read(path, 0));
}
