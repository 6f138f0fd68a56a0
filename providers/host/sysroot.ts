import { existsSync, lstatSync, readdirSync, type Stats, statSync } from 'node:fs';
import { basename, posix, resolve } from 'node:path';
import { cleanText } from 'cimbal/sdk';
import { type FileKind, isMadeByKernel, kindOf, readFile, readFileInTurns, readLink, statOf } from './file-system.js';

const MAX_LINKS = 40;
/** The kernel writes a value at once, so a read that gives less than a page has all of it. */
const PAGE_BYTES = 4096;
const NEWLINE = 0x0a;

/** File times move in ticks, so a file that changed within the last one may change again unseen. */
const TICK_MS = { fine: 50, whole: 2000 };

/** Names with `cpu2` before `cpu10`. */
export function inNaturalOrder(names: Iterable<string>): string[] {
  const padded = Array.from(names, (name) => ({
    name,
    key: name.replace(/\d+/g, (digits) => digits.padStart(12, '0')),
  }));
  return padded.sort((a, b) => (a.key < b.key ? -1 : 1)).map(({ name }) => name);
}

/** Whether a caller's text can only name an entry of a directory, and no other place. */
export const isEntryName = (name: string): boolean => /^(?!\.\.?$)[^/\0]{1,255}$/.test(name);

/** A path with every link followed. */
interface Found {
  readonly path: string;
  readonly kind: FileKind;
}

const LIVE = resolve('/');
const ROOT: Found = { path: '', kind: 'directory' };

/**
 * The host's files, for one operation: each is read at most once. Paths are the host's own, such as
 * `/proc/meminfo`. Whatever is missing or unreadable is `undefined`, so it costs one value and no more.
 */
export class Sysroot {
  readonly directory: string;
  /** Whether this is the running machine, the only case in which a probe may ask anything but files. */
  readonly live: boolean;
  readonly #files = new Map<string, Buffer | undefined>();
  readonly #values = new Map<string, string | undefined>();
  /** Undefined for one that leads in a circle. */
  readonly #directories = new Map<string, Found | undefined>();
  /** What the listing of a directory has told of its entries, so that none has to be asked for. */
  readonly #listings = new Map<string, Map<string, FileKind>>();
  readonly #prefix: string;
  readonly #onRead: (() => void) | undefined;

  constructor(directory: string, onRead?: () => void) {
    this.directory = directory === '/' ? LIVE : resolve(directory);
    this.live = this.directory === LIVE;
    this.#prefix = this.live ? '' : this.directory;
    this.#onRead = onRead;
  }

  bytes(path: string): Buffer | undefined {
    if (!this.#files.has(path)) this.#files.set(path, this.#read(path, copy));
    return this.#files.get(path);
  }

  /** Reads a file ahead of its use, with a `pause` between its pieces: the kernel is slow to write a long table. */
  async load(path: string, pause: () => Promise<void> | undefined): Promise<void> {
    if (this.#files.has(path)) return;
    const bytes = await this.#attempt(path, 'file', (real) => readFileInTurns(real, pause))?.catch(() => undefined);
    if (!this.#files.has(path)) this.#files.set(path, bytes);
  }

  /** The first line of a table in which a word begins with `start`. It is not kept, and the rest is not parsed. */
  lineWith(path: string, start: string): string | undefined {
    let line: string | undefined;
    let from = 0;
    const search = (bytes: Buffer, end: number) => {
      line = findLine(bytes.subarray(from, end), start);
      from = end;
      return line !== undefined;
    };
    const inWholeLines = (bytes: Buffer) => search(bytes, bytes.lastIndexOf(NEWLINE) + 1);
    const bytes = this.#attempt(path, 'file', (real) => readFile(real, undefined, inWholeLines));
    if (bytes && line === undefined) search(bytes, bytes.length);
    return line;
  }

  /** The start of a file whose rest is costly or unsafe to read, such as a device's registers. It is not kept. */
  head(path: string, count: number): Buffer | undefined {
    return this.#read(path, copy, count);
  }

  /** A whole file. Bytes that are not UTF-8, and characters that XML cannot carry, become U+FFFD. */
  text(path: string): string | undefined {
    const bytes = this.bytes(path);
    return (
      bytes &&
      cleanText(
        bytes
          .toString('utf8')
          .replace(/^\ufeff/, '')
          .replaceAll('\r\n', '\n'),
      )
    );
  }

  lines(path: string): string[] {
    return this.text(path)?.split('\n').filter(Boolean) ?? [];
  }

  /** A file that holds one value, without the blanks and NUL bytes around it. An empty one is `undefined`. */
  value(path: string): string | undefined {
    if (!this.#values.has(path)) this.#values.set(path, this.#read(path, singleValue, undefined, isShort));
    return this.#values.get(path);
  }

  /** A decimal or `0x` number. */
  integer(path: string): number | undefined {
    const value = this.bigint(path);
    return value !== undefined && Number.isSafeInteger(Number(value)) ? Number(value) : undefined;
  }

  bigint(path: string): bigint | undefined {
    const text = this.value(path);
    return text !== undefined && /^(?:-?\d{1,20}|0x[\da-f]{1,16})$/i.test(text) ? BigInt(text) : undefined;
  }

  /** The names in a directory, with `cpu2` before `cpu10`. */
  list(path: string): string[] {
    return inNaturalOrder(this.entries(path));
  }

  /** The same in no order. Under a sysroot, it makes reading many files of that directory cheaper. */
  entries(path: string): string[] {
    return this.#attempt(path, 'directory', (real) => (this.live ? readdirSync(real) : this.#listing(real))) ?? [];
  }

  stat(path: string): Stats | undefined {
    const real = this.locate(path);
    return real === undefined ? undefined : statOf(real, statSync);
  }

  /**
   * What changes whenever one of some files does, or the names in a directory. Undefined if a change could go unseen,
   * as it could in /proc.
   */
  stamp(...paths: string[]): string | undefined {
    let stamp = '';
    for (const path of paths) {
      if (this.live && isKernelPath(path)) return undefined;
      const stats = this.stat(path);
      if (stats && (isJustChanged(stats) || (stats.blocks === 0 && this.#isMadeByKernel(path)))) return undefined;
      stamp += `${path} ${stats?.ino} ${stats?.size} ${stats?.mtimeMs} ${stats?.ctimeMs}\n`;
    }
    return stamp;
  }

  /** What changes whenever a device comes, goes or is set up anew. `directory` is where sysfs lists those that matter. */
  deviceStamp(directory: string): string | undefined {
    const events = this.value('/sys/kernel/uevent_seqnum');
    return events !== undefined && this.#isMadeByKernel(directory) ? events : this.stamp(directory);
  }

  exists(path: string): boolean {
    return this.live ? existsSync(path) : (this.#find(path, { left: MAX_LINKS })?.kind ?? 'missing') !== 'missing';
  }

  /** A symbolic link's target as it is written. The target need not exist. */
  linkTarget(path: string): string | undefined {
    const parent = this.#directory(posix.dirname(path), { left: MAX_LINKS });
    const name = posix.basename(path);
    const isLink = parent && this.#kindIn(parent, name) === 'link';
    const target = isLink ? readLink(`${this.#prefix}${parent.path}/${name}`) : undefined;
    return target && cleanText(target);
  }

  /** The last part of a symbolic link's target, such as a driver's name. */
  linkName(path: string): string | undefined {
    const target = this.linkTarget(path);
    return target && basename(target);
  }

  /** The host's path with every link followed. An absolute link or `..` never leaves the root. */
  realPath(path: string): string | undefined {
    const found = this.#directory(path, { left: MAX_LINKS });
    return found && (found.path || '/');
  }

  /** Where one of the host's paths lies on the running machine. */
  locate(path: string): string | undefined {
    if (this.live) return path;
    const found = this.#find(path, { left: MAX_LINKS });
    return found && this.#prefix + found.path;
  }

  /** Many files lie in one directory, so the way to it is found once. */
  #directory(path: string, links: { left: number }): Found | undefined {
    if (!this.#directories.has(path)) this.#directories.set(path, this.#find(path, links));
    return this.#directories.get(path);
  }

  #find(path: string, links: { left: number }): Found | undefined {
    const slash = path.lastIndexOf('/');
    const name = path.slice(slash + 1);
    const parent = slash <= 0 ? ROOT : this.#directory(path.slice(0, slash), links);
    if (!parent || name === '' || name === '.') return parent;
    if (name === '..') return this.#directory(parent.path.slice(0, Math.max(0, parent.path.lastIndexOf('/'))), links);
    const real = `${parent.path}/${name}`;
    const kind = this.#kindIn(parent, name);
    const target = kind === 'link' ? readLink(this.#prefix + real) : undefined;
    if (target === undefined) return { path: real, kind };
    if (--links.left < 0) return undefined;
    return this.#directory(target.startsWith('/') ? target : `${parent.path}/${target}`, links);
  }

  /** Asking first is much cheaper than an exception. */
  #kindIn({ path, kind }: Found, name: string): FileKind {
    if (kind !== 'directory') return 'missing';
    const listing = this.#listings.get(path);
    return listing ? (listing.get(name) ?? 'missing') : kindOf(statOf(`${this.#prefix}${path}/${name}`, lstatSync));
  }

  #listing(real: string): string[] {
    const kinds = new Map<string, FileKind>();
    for (const entry of readdirSync(real, { withFileTypes: true })) kinds.set(entry.name, kindOf(entry));
    this.#listings.set(real.slice(this.#prefix.length), kinds);
    return [...kinds.keys()];
  }

  /** A FIFO or device in a file's place must not even be opened. The kernel's own directories hold none. */
  #placeOf(path: string, kind: FileKind): string | undefined {
    if (!this.live) {
      const found = this.#find(path, { left: MAX_LINKS });
      return found?.kind === kind ? this.#prefix + found.path : undefined;
    }
    return (isKernelPath(path) ? existsSync(path) : kindOf(statOf(path, statSync)) === kind) ? path : undefined;
  }

  #attempt<T>(path: string, kind: FileKind, read: (real: string) => T): T | undefined {
    this.#onRead?.();
    const real = this.#placeOf(path, kind);
    try {
      return real === undefined ? undefined : read(real);
    } catch {
      return undefined;
    }
  }

  #read<T>(path: string, keep: (bytes: Buffer) => T, limit?: number, enough?: typeof isShort): T | undefined {
    const bytes = this.#attempt(path, 'file', (real) => readFile(real, limit, enough));
    return bytes && keep(bytes);
  }

  #isMadeByKernel(path: string): boolean {
    return (this.live && isKernelPath(path)) || isMadeByKernel(this.locate(path) ?? '');
  }
}

const isKernelPath = (path: string) => path.startsWith('/sys/') || path.startsWith('/proc/');

function isJustChanged({ ctimeMs }: Stats): boolean {
  return Math.abs(Date.now() - ctimeMs) < (ctimeMs % 1000 === 0 ? TICK_MS.whole : TICK_MS.fine);
}

const copy = (bytes: Buffer): Buffer => Buffer.from(bytes);
const isShort = (bytes: Buffer): boolean => bytes.length < PAGE_BYTES;

function singleValue(bytes: Buffer): string | undefined {
  const end = bytes.indexOf(0);
  return cleanText(bytes.toString('utf8', 0, end < 0 ? bytes.length : end).trim()) || undefined;
}

function findLine(bytes: Buffer, start: string): string | undefined {
  for (let at = start ? bytes.indexOf(start) : -1; at >= 0; at = bytes.indexOf(start, at + 1)) {
    // The word must follow a blank or a line's end.
    if ((bytes[at - 1] ?? 0) > 0x20) continue;
    const end = bytes.indexOf(NEWLINE, at);
    return bytes.toString('utf8', bytes.lastIndexOf(NEWLINE, at) + 1, end < 0 ? undefined : end);
  }
  return undefined;
}
