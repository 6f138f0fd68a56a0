import { decodeText } from 'cimbal/sdk';
import { configText } from '../../host/config-files.js';
import { isPublic } from '../../host/public-files.js';
import type { Sysroot } from '../../host/sysroot.js';

/** The host's files as one caller may see them. */
export interface Files {
  root: Sysroot;
  /** Whether files count that only root can read. */
  all: boolean;
}

interface Edit {
  path: string;
  content: Buffer;
}

/** One value in the host's configuration. */
export interface Setting {
  read(files: Files): string | undefined;
  /** The files as they must be for it to have a value, or none if the host has no place for it. */
  edits(root: Sysroot, value: string): Edit[];
}

export const mayRead = ({ root, all }: Files, path: string) => all || isPublic(root, path);

export function linesOf(files: Files, path: string): string[] {
  return (mayRead(files, path) ? configText(files.root, path) : undefined)?.split('\n') ?? [];
}

/** A file after `edit` has changed its lines. Every other byte stays, whatever the encoding and the line ends. */
export function editLines(root: Sysroot, path: string, edit: (lines: string[]) => void): Edit {
  const bytes = Buffer.from(root.bytes(path) ?? []);
  if (root.exists(path) && configText(root, path) === undefined) throw new Error(`${path} cannot be read as text`);
  const { encoding } = decodeText(bytes);
  const units = encoding.startsWith('utf-16') ? 'utf16le' : 'latin1';
  const ordered = (buffer: Buffer) => (encoding === 'utf-16be' ? buffer.swap16() : buffer);
  const text = ordered(bytes).toString(units);
  const mark = /^(?:\xef\xbb\xbf|\ufeff)*/.exec(text)?.[0] ?? '';
  const ends = text.match(/\r\n?|\n/g) ?? [];
  const lines = text.slice(mark.length).split(/\r\n?|\n/);
  if (lines.at(-1) === '') lines.pop();
  const count = lines.length;
  edit(lines);
  const endOf = (index: number) => ends[index] ?? (lines.length > count ? (ends[0] ?? '\n') : '');
  return { path, content: ordered(Buffer.from(mark + lines.map((line, i) => line + endOf(i)).join(''), units)) };
}

interface Assignment {
  /** The files that may hold it. The last line that does, in the last file, is in force. */
  paths(root: Sysroot): string[];
  /** Matches a line that sets it: the first group is all before the value, and the second is the value. */
  pattern: RegExp;
  /** Where a new line goes, if there is none to change. */
  home(root: Sysroot): string | undefined;
  newLines(value: string): string[];
}

/** A pattern for `key`, a separator, and a value that may be in quotes or have a comment after it. */
export const keyPattern = (key: string, separator = '\\s*=\\s*', flags = '') =>
  new RegExp(`^(\\s*${key}${separator}["']?)([^"'#\\s](?:[^"'#]*[^"'#\\s])?)`, flags);

/** A setting that is one line of a text file. */
export function assignment({ paths, pattern, home, newLines }: Assignment): Setting {
  const inForce = (files: Files) =>
    paths(files.root)
      .flatMap((path) => linesOf(files, path).map((line) => ({ path, value: pattern.exec(line)?.[2] })))
      .findLast(({ value }) => value !== undefined);
  return {
    read: (files) => inForce(files)?.value,
    edits(root, value) {
      // What is outside /etc belongs to a package.
      const current = inForce({ root, all: true })?.path;
      const path = current?.startsWith('/etc/') ? current : home(root);
      if (!path) return [];
      const change = (lines: string[]) => {
        const index = lines.findLastIndex((line) => pattern.test(line));
        if (index < 0) lines.push(...newLines(value));
        else lines[index] = lines[index]?.replace(pattern, (_all, start) => start + value) ?? '';
      };
      return [editLines(root, path, change)];
    },
  };
}

/** A setting of a program that has one file, in the first of some places. It is not set where there is none. */
export function inFile(places: readonly string[], key: string, separator: string, flags = ''): Setting {
  const home = (root: Sysroot) => places.find((path) => root.exists(path));
  return assignment({
    paths: (root) => [home(root) ?? []].flat(),
    pattern: keyPattern(key, separator.includes('=') ? undefined : '\\s+', flags),
    home,
    newLines: (value) => [key + separator + value],
  });
}

/** The first of some settings that has a value. If none has, a new one goes to the first that has a place for it. */
export function firstOf(...settings: Setting[]): Setting {
  return {
    read: (files) => settings.reduce<string | undefined>((value, each) => value ?? each.read(files), undefined),
    edits(root, value) {
      const current = settings.find((each) => each.read({ root, all: true }) !== undefined);
      const candidates = current ? [current] : settings;
      return candidates.reduce<Edit[]>((edits, each) => (edits.length > 0 ? edits : each.edits(root, value)), []);
    },
  };
}

/** A setting that counts only on some hosts. */
export const onlyIf = (applies: (root: Sysroot) => boolean, setting: Setting): Setting => ({
  read: (files) => (applies(files.root) ? setting.read(files) : undefined),
  edits: (root, value) => (applies(root) ? setting.edits(root, value) : []),
});
