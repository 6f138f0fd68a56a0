import {
  closeSync,
  constants,
  lstatSync,
  openSync,
  readdirSync,
  readlinkSync,
  readSync,
  type Stats,
  statfsSync,
  statSync,
} from 'node:fs';
import { basename, posix, resolve } from 'node:path';
import { cleanText } from 'cimbal/sdk';

const MAX_LINKS = 40;
/** A larger file counts as unreadable. */
const MAX_FILE_BYTES = 256 * 1024 * 1024;

/** File times move in ticks, so a file that changed within the last one may change again unseen. */
const TICK_MS = { fine: 50, whole: 2000 };
/** What statfs calls procfs and sysfs, whose files change without a trace in their times. */
const KERNEL_FILE_SYSTEMS = new Set([0x9fa0, 0x62656572]);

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
  readonly kind: 'file' | 'directory' | 'other' | 'missing';
}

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
  readonly #prefix: string;
  readonly #onRead: (() => void) | undefined;

  constructor(directory: string, onRead?: () => void) {
    this.directory = resolve(directory);
    this.live = this.directory === resolve('/');
    this.#prefix = this.live ? '' : this.directory;
    this.#onRead = onRead;
  }

  bytes(path: string): Buffer | undefined {
    if (!this.#files.has(path)) this.#files.set(path, this.#read(path, copy));
    return this.#files.get(path);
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
    if (!this.#values.has(path)) this.#values.set(path, this.#read(path, singleValue));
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
    return this.#attempt(path, 'directory', (real) => inNaturalOrder(readdirSync(real))) ?? [];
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
    return this.stat(path) !== undefined;
  }

  /** A symbolic link's target as it is written. The target need not exist. */
  linkTarget(path: string): string | undefined {
    const parent = this.#directory(posix.dirname(path), { left: MAX_LINKS });
    const link = parent && `${this.#prefix}${parent.path}/${posix.basename(path)}`;
    const target = link && statOf(link, lstatSync)?.isSymbolicLink() ? readLink(link) : undefined;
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
    // Asking first is much cheaper than an exception.
    const stats = parent.kind === 'directory' ? statOf(this.#prefix + real, lstatSync) : undefined;
    const target = stats?.isSymbolicLink() ? readLink(this.#prefix + real) : undefined;
    if (target === undefined) return { path: real, kind: kindOf(stats) };
    if (--links.left < 0) return undefined;
    return this.#directory(target.startsWith('/') ? target : `${parent.path}/${target}`, links);
  }

  /** A FIFO or device in a file's place must not even be opened. */
  #attempt<T>(path: string, kind: Found['kind'], read: (real: string) => T): T | undefined {
    this.#onRead?.();
    const found = this.live ? { path, kind: kindOf(statOf(path, statSync)) } : this.#find(path, { left: MAX_LINKS });
    try {
      return found?.kind === kind ? read(this.#prefix + found.path) : undefined;
    } catch {
      return undefined;
    }
  }

  #read<T>(path: string, keep: (bytes: Buffer) => T, limit?: number): T | undefined {
    const bytes = this.#attempt(path, 'file', (real) => readFile(real, limit));
    return bytes && keep(bytes);
  }

  #isMadeByKernel(path: string): boolean {
    try {
      return KERNEL_FILE_SYSTEMS.has(statfsSync(this.locate(path) ?? '').type);
    } catch {
      return false;
    }
  }
}

function kindOf(stats: Stats | undefined): Found['kind'] {
  if (!stats) return 'missing';
  return stats.isFile() ? 'file' : stats.isDirectory() ? 'directory' : 'other';
}

function isJustChanged({ ctimeMs }: Stats): boolean {
  return Math.abs(Date.now() - ctimeMs) < (ctimeMs % 1000 === 0 ? TICK_MS.whole : TICK_MS.fine);
}

const copy = (bytes: Buffer): Buffer => Buffer.from(bytes);

function singleValue(bytes: Buffer): string | undefined {
  const end = bytes.indexOf(0);
  return cleanText(bytes.toString('utf8', 0, end < 0 ? bytes.length : end).trim()) || undefined;
}

function statOf(path: string, stat: typeof statSync): Stats | undefined {
  try {
    return stat(path, { throwIfNoEntry: false });
  } catch {
    return undefined;
  }
}

function readLink(path: string): string | undefined {
  try {
    return readlinkSync(path);
  } catch {
    return undefined;
  }
}

const scratch = Buffer.allocUnsafe(65_536);

/** Files in /proc and /sys misstate their size. The result holds only until the next call. */
function readFile(path: string, limit = Number.POSITIVE_INFINITY): Buffer | undefined {
  const descriptor = openSync(path, constants.O_RDONLY | constants.O_NONBLOCK);
  try {
    let buffer = scratch;
    for (let total = 0; total <= MAX_FILE_BYTES; ) {
      if (total === buffer.length) buffer = Buffer.concat([buffer], 2 * total);
      const count = readSync(descriptor, buffer, total, Math.min(buffer.length, limit) - total, null);
      if (count === 0) return buffer.subarray(0, total);
      total += count;
    }
    return undefined;
  } finally {
    closeSync(descriptor);
  }
}
