import { mkdirSync, readdirSync, readFileSync, rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { replaceFile } from '../config/files.js';
import { CimError, messageOf } from '../model/errors.js';
import type { Log } from '../model/log.js';

/** The endings of certificates and revocation lists, and those that `openssl rehash` gives. */
const STORED_FILE = /^[^.].*\.(?:pem|crt|cer|crl|der|r?\d+)$/i;
const LOOK_AGAIN_MS = 1000;

export interface PemFormat<T> {
  /** The configuration property that names the store. */
  readonly property: string;
  read(bytes: Buffer): T[];
  write(item: T): string;
}

export type Stored<T> = T & { readonly path: string };

/** A directory of PEM files, or a single file. It follows changes that are made by hand too. */
export class PemStore<T> {
  /** Grows with each change. */
  generation = 0;
  items: readonly Stored<T>[] = [];
  /** Why a file could not be read, if one could not. */
  problem: string | undefined;
  readonly #path: string | undefined;
  readonly #format: PemFormat<T>;
  readonly #log: Log;
  #stamp = '';
  #nextLook = 0;

  constructor(path: string | undefined, format: PemFormat<T>, log: Log) {
    this.#path = path;
    this.#format = format;
    this.#log = log;
  }

  get isFile(): boolean {
    return this.#path !== undefined && (statSync(this.#path, { throwIfNoEntry: false })?.isFile() ?? false);
  }

  /** Looks at the disk once a second at most, unless `now` is set. */
  refresh(now = false): void {
    if (!now && performance.now() < this.#nextLook) return;
    this.#nextLook = performance.now() + LOOK_AGAIN_MS;
    let files: { path: string; stamp: string }[] = [];
    const problems: string[] = [];
    const note = (path: unknown, error: unknown) =>
      problems.push(`cannot use ${path} of ${this.#format.property}: ${messageOf(error)}`);
    try {
      files = this.#files();
    } catch (error) {
      note(this.#path, error);
    }
    const stamp = [...problems, ...files.map((file) => `${file.path}:${file.stamp}`)].join();
    if (stamp === this.#stamp) return;
    this.#stamp = stamp;
    this.items = files.flatMap(({ path }) => {
      try {
        return this.#format.read(readFileSync(path)).map((item) => ({ ...item, path }));
      } catch (error) {
        note(path, error);
        return [];
      }
    });
    this.problem = problems[0];
    for (const problem of problems) this.#log.error(problem);
    this.generation++;
  }

  /** Writes an item to a file of its own, and gives that file's path. */
  add(fileName: string, item: T): string {
    const directory = this.#directory();
    mkdirSync(directory, { recursive: true, mode: 0o755 });
    const path = join(directory, fileName);
    replaceFile(path, this.#format.write(item), 0o644);
    this.refresh(true);
    return path;
  }

  /** What else their files hold stays. */
  remove(unwanted: (item: Stored<T>) => boolean): void {
    this.#directory();
    this.refresh(true);
    for (const path of new Set(this.items.filter(unwanted).map((item) => item.path))) {
      const kept = this.items.filter((item) => item.path === path && !unwanted(item));
      if (kept.length > 0) replaceFile(path, kept.map(this.#format.write).join(''), 0o644);
      else rmSync(path);
    }
    this.refresh(true);
  }

  #directory(): string {
    if (this.#path !== undefined && !this.isFile) return this.#path;
    const state = this.#path === undefined ? 'is empty' : `is the file ${this.#path}, which is changed only by hand`;
    throw new CimError('NOT_SUPPORTED', `${this.#format.property} ${state}; set it to a directory`);
  }

  #files(): { path: string; stamp: string }[] {
    const root = this.#path;
    if (root === undefined || !statSync(root, { throwIfNoEntry: false })) return [];
    const paths = this.isFile
      ? [root]
      : readdirSync(root)
          .filter((name) => STORED_FILE.test(name))
          .sort()
          .map((name) => join(root, name));
    return paths.flatMap((path) => {
      const stats = statSync(path, { throwIfNoEntry: false });
      return stats?.isFile() ? { path, stamp: `${stats.ino}:${stats.ctimeMs}:${stats.size}` } : [];
    });
  }
}
