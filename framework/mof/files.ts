import { readdirSync, readFileSync, statSync } from 'node:fs';
import { dirname, isAbsolute, join, parse } from 'node:path';
import { CimError } from '../model/errors.js';
import { sameName } from '../model/names.js';
import { decodeText, readProblem } from '../model/text.js';
import { MAX_MOF_LENGTH } from './parser.js';
import type { Include, MofSource } from './syntax.js';

/** A source from the bytes of a file, in whatever encoding it was saved. */
export function decodeMof(name: string, bytes: Uint8Array): MofSource {
  return reading(name, () => ({ name, text: decodeText(bytes).text }));
}

export function readMofFile(path: string): MofSource {
  const bytes = reading(path, () => {
    // UTF-16 takes two bytes a character.
    if (statSync(path).size > 2 * MAX_MOF_LENGTH) throw new Error('it is too large to be compiled');
    return readFileSync(path);
  });
  return decodeMof(path, bytes);
}

/** Runs `read`, and words a failure as one to read the file `name`. */
export function reading<T>(name: string, read: () => T): T {
  try {
    return read();
  } catch (cause) {
    throw new CimError('FAILED', `cannot read ${name}: ${readProblem(cause)}`, { cause });
  }
}

/** Finds includes on disk, in any letter case: beside the file that names them, then in `directories`. */
export function includeFiles(directories: readonly string[] = []): Include {
  return (name, fromFile) => {
    const { root } = parse(name);
    for (const directory of isAbsolute(name) ? [root] : [dirname(fromFile), ...directories]) {
      const path = findFile(directory, name.slice(root.length));
      if (path) return readMofFile(path);
    }
    return undefined;
  };
}

function findFile(directory: string, name: string): string | undefined {
  if (isFile(join(directory, name))) return join(directory, name);
  let path = directory;
  for (const part of name.split(/[\\/]/)) {
    const entries = entriesOf(path);
    path = join(path, entries.includes(part) ? part : (entries.find((entry) => sameName(entry, part)) ?? part));
  }
  return isFile(path) ? path : undefined;
}

function isFile(path: string): boolean {
  try {
    return statSync(path).isFile();
  } catch {
    return false;
  }
}

function entriesOf(directory: string): string[] {
  try {
    return readdirSync(directory);
  } catch {
    return [];
  }
}
