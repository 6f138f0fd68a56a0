import {
  closeSync,
  constants,
  lstatSync,
  openSync,
  readdirSync,
  readlinkSync,
  readSync,
  type Stats,
  statSync,
} from 'node:fs';
import { basename, join, posix, resolve } from 'node:path';
import { cleanText } from 'cimbal/sdk';

const MAX_LINKS = 40;
/** A larger file counts as unreadable. */
const MAX_FILE_BYTES = 256 * 1024 * 1024;

const byNumber = (a: string, b: string): number => {
  const pad = (name: string) => name.replace(/\d+/g, (digits) => digits.padStart(12, '0'));
  return pad(a) < pad(b) ? -1 : 1;
};

/**
 * The host's files, for one request: each is read at most once. Paths are the host's own, such as
 * `/proc/meminfo`. Whatever is missing or unreadable is `undefined`, so it costs one value and no more.
 */
export class Sysroot {
  readonly directory: string;
  /** Whether this is the running machine, the only case in which a probe may ask anything but files. */
  readonly live: boolean;
  readonly #files = new Map<string, Buffer | undefined>();
  readonly #links = new Map<string, string | undefined>();

  constructor(directory: string) {
    this.directory = resolve(directory);
    this.live = this.directory === resolve('/');
  }

  bytes(path: string): Buffer | undefined {
    if (!this.#files.has(path)) this.#files.set(path, this.#attempt(path, readRegularFile));
    return this.#files.get(path);
  }

  /** The start of a file whose rest is costly or unsafe to read, such as a device's registers. It is not kept. */
  head(path: string, count: number): Buffer | undefined {
    return this.#attempt(path, (real) => readRegularFile(real, count));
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
    const bytes = this.bytes(path);
    if (!bytes) return undefined;
    const end = bytes.indexOf(0);
    return cleanText(bytes.toString('utf8', 0, end < 0 ? bytes.length : end).trim()) || undefined;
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
    return this.#attempt(path, (real) => readdirSync(real).sort(byNumber)) ?? [];
  }

  stat(path: string): Stats | undefined {
    return this.#attempt(path, (real) => statSync(real, { throwIfNoEntry: false }));
  }

  exists(path: string): boolean {
    return this.stat(path) !== undefined;
  }

  /** A symbolic link's target as it is written. The target need not exist. */
  linkTarget(path: string): string | undefined {
    const parent = this.realPath(posix.dirname(path));
    const target = parent && this.#linkAt(posix.join(parent, posix.basename(path)));
    return target && cleanText(target);
  }

  /** The last part of a symbolic link's target, such as a driver's name. */
  linkName(path: string): string | undefined {
    const target = this.linkTarget(path);
    return target && basename(target);
  }

  /** The host's path with every link followed. An absolute link or `..` never leaves the root. */
  realPath(path: string): string | undefined {
    const pending = path.split('/').reverse();
    let current = '';
    let links = 0;
    for (let part = pending.pop(); part !== undefined; part = pending.pop()) {
      if (part === '' || part === '.') continue;
      if (part === '..') {
        current = current.slice(0, Math.max(0, current.lastIndexOf('/')));
        continue;
      }
      const target = this.#linkAt(`${current}/${part}`);
      if (target === undefined) {
        current += `/${part}`;
        continue;
      }
      if (++links > MAX_LINKS) return undefined;
      if (target.startsWith('/')) current = '';
      pending.push(...target.split('/').reverse());
    }
    return current || '/';
  }

  /** Where one of the host's paths lies on the running machine. */
  locate(path: string): string | undefined {
    if (this.live) return path;
    const real = this.realPath(path);
    return real && join(this.directory, real);
  }

  #linkAt(path: string): string | undefined {
    if (!this.#links.has(path)) this.#links.set(path, readLink(join(this.directory, path)));
    return this.#links.get(path);
  }

  #attempt<T>(path: string, read: (real: string) => T): T | undefined {
    const real = this.locate(path);
    try {
      return real === undefined ? undefined : read(real);
    } catch {
      return undefined;
    }
  }
}

function readLink(path: string): string | undefined {
  try {
    // Most paths are no links, and asking first is much cheaper than an exception.
    return lstatSync(path, { throwIfNoEntry: false })?.isSymbolicLink() ? readlinkSync(path) : undefined;
  } catch {
    return undefined;
  }
}

const scratch = Buffer.allocUnsafe(65_536);

/** Files in /proc and /sys misstate their size, and a FIFO or device in a file's place must not block the read. */
function readRegularFile(path: string, limit = Number.POSITIVE_INFINITY): Buffer | undefined {
  if (!statSync(path, { throwIfNoEntry: false })?.isFile()) return undefined;
  const descriptor = openSync(path, constants.O_RDONLY | constants.O_NONBLOCK);
  try {
    const chunks: Buffer[] = [];
    for (let total = 0; total <= MAX_FILE_BYTES; ) {
      const count = readSync(descriptor, scratch, 0, Math.min(scratch.length, limit - total), null);
      if (count === 0) return chunks.length === 1 ? chunks[0] : Buffer.concat(chunks);
      chunks.push(Buffer.from(scratch.subarray(0, count)));
      total += count;
    }
    return undefined;
  } finally {
    closeSync(descriptor);
  }
}
