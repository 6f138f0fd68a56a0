import type { Sysroot } from '../../host/sysroot.js';

const MAX_BYTES = 16 * 1024 * 1024;

/** A file as it is now. A request that takes two samples must not get the first one again. */
export const uncachedText = (root: Sysroot, path: string): string | undefined => root.head(path, MAX_BYTES)?.toString();

/** A table as it is now, or only its line in which a word begins with `start`. */
export const uncachedTable = (root: Sysroot, path: string, start?: string): string =>
  (start === undefined ? uncachedText(root, path) : root.lineWith(path, start)) ?? '';

/** Lines of a name and a number, as in vmstat, memory.stat and a process's status. */
export function namedNumbers(text = ''): Map<string, number> {
  const lines = text.matchAll(/^(\w+):?[ \t]+(\d{1,20})(?: kB)?$/gm);
  return new Map(Array.from(lines, ([, name = '', value]) => [name, Number(value)]));
}

/** The numbers of a line. It has none unless all of its words are numbers. */
export function numbersIn(line = ''): number[] {
  const words = line.trim().split(/\s+/);
  return words.every((word) => /^\d{1,20}$/.test(word)) ? words.map(Number) : [];
}

export const sum = (values: readonly number[]): number => values.reduce((total, value) => total + value, 0);
