import { posix } from 'node:path';
import { cleanText } from 'cimbal/sdk';
import type { Host } from '../../host/host.js';
import { isPublic } from '../../host/public-files.js';
import type { Sysroot } from '../../host/sysroot.js';
import { append } from '../shared/group-by.js';
import { MissingDecoder } from './decoders.js';
import { unpack } from './unpack.js';

/** The file list of the largest packages fits many times. */
const MAX_RECORD_LENGTH = 64 * 1024 * 1024;

const UTF_16: Readonly<Record<string, string>> = { fffe: 'utf-16le', feff: 'utf-16be' };

interface Result {
  inputs: readonly unknown[];
  value: Promise<unknown>;
  /** Set while it is being read. */
  reader?: Host;
}

const results = new Map<string, Result>();

/** A part of a string keeps the whole alive. This is a copy that does not, fit to be kept and to be sent as XML. */
export const detachedCopy = (text: string): string => cleanText(Buffer.from(text).toString());

/** The package managers' files as one caller may see them, for one operation. */
export class PackageFiles {
  readonly host: Host;
  readonly root: Sysroot;
  /** Whether the caller may see what only root could read. */
  readonly #privileged: boolean;
  readonly warn: (message: string) => void;

  constructor(host: Host, privileged: boolean, warn: (message: string) => void) {
    this.host = host;
    this.root = host.root;
    this.#privileged = privileged;
    this.warn = warn;
  }

  has(path: string): boolean {
    return this.root.stat(path)?.isFile() === true && (this.#privileged || isPublic(this.root, path));
  }

  /** The files in a directory whose names match. */
  matching(directory: string, pattern: RegExp): string[] {
    const paths = this.root.list(directory).flatMap((name) => (pattern.test(name) ? `${directory}/${name}` : []));
    return paths.filter((path) => this.has(path));
  }

  /** A log and its rotated copies, oldest first: `x.log.2.gz`, `x.log.1`, `x.log-20240131.xz`, `x.log`. */
  logs(path: string): string[] {
    const name = posix.basename(path).replaceAll('.', '\\.');
    const copies = (suffix: string) => this.matching(posix.dirname(path), new RegExp(`^${name}${suffix}$`));
    const packed = '(?:\\.(?:gz|xz|zst|lz4))?';
    return [...copies(`\\.\\d+${packed}`).reverse(), ...copies(`-[\\d-]+${packed}`), ...copies('')];
  }

  /** What changes when any of some files does. Where a change could go unseen, it equals no other stamp. */
  stamp(paths: readonly string[]): string | symbol {
    return this.root.stamp(...paths) ?? Symbol();
  }

  /** Keeps a result across requests, for as long as its inputs stay identical. */
  cached<T>(name: string, inputs: readonly unknown[], read: () => Promise<T>): Promise<T> {
    const slots = [this.#privileged, !this.#privileged].map((view) => `${name}\0${view}\0${this.root.directory}`);
    const [own = ''] = slots;
    // Where both kinds of caller see the same files, they share the result.
    const known = slots
      .map((slot) => results.get(slot))
      .find((entry) => entry?.inputs.length === inputs.length && entry.inputs.every((it, at) => it === inputs[at]));
    const entry: Result = known ?? { inputs, reader: this.host, value: read() };
    results.set(own, entry);
    if (entry.reader !== this.host) entry.reader?.onProgress(() => this.host.progress());
    if (!known) {
      entry.value.then(
        () => delete entry.reader,
        () => slots.map((slot) => results.get(slot) === entry && results.delete(slot)),
      );
    }
    return entry.value as Promise<T>;
  }

  /**
   * Calls `use` with each piece of a file, which may be compressed. A damaged file gives what precedes the damage.
   * One that this machine cannot unpack is an error, or a host with updates waiting would seem to have none.
   */
  async each(path: string, separator: string, use: (record: string) => void): Promise<void> {
    const [file, head] = [this.root.locate(path), this.root.head(path, 4)];
    if (!file || !head) return;
    const decoder = new TextDecoder(UTF_16[head.toString('hex', 0, 2)]);
    let [pending, tail] = ['', ''];
    const { host } = this;
    try {
      for await (const chunk of unpack(file, head)) {
        if (host.turnIsOver) await host.giveWay();
        // Only the tail is searched again, for a separator that two chunks share.
        const records = (tail + decoder.decode(chunk, { stream: true }).replaceAll('\r', '')).split(separator);
        const rest = records.pop() ?? '';
        for (const record of records) {
          use(pending + record);
          pending = '';
          if (host.turnIsOver) await host.giveWay();
        }
        pending += rest.slice(0, -separator.length);
        tail = rest.slice(-separator.length);
        if (pending.length > MAX_RECORD_LENGTH) throw new Error('it has a record of more than 64 MiB');
      }
      use(pending + tail);
    } catch (error) {
      if (error instanceof MissingDecoder) throw new Error(`${path} cannot be read: ${error.message}`);
      this.warn(`The rest of ${path} is skipped: ${error instanceof Error ? error.message : error}`);
    }
  }

  /** Calls `use` with each line of some files that matches. */
  async eachMatch(paths: readonly string[], pattern: RegExp, use: (groups: string[], path: string) => void) {
    for (const path of paths) {
      await this.each(path, '\n', (line) => {
        const match = pattern.exec(line);
        if (match)
          use(
            Array.from(match.slice(1), (group) => detachedCopy(group ?? '')),
            path,
          );
      });
    }
  }
}

/** `groupBy` for a list that grows with the host. */
export async function groupInTurns<T>(host: Host, items: Iterable<T>, keyOf: (item: T) => string) {
  const groups = new Map<string, T[]>();
  await host.map(items, (item) => append(groups, keyOf(item), item));
  return groups;
}

/** The first line of a field in a stanza of `Name: value` lines. Matching by pattern spares a parse of the rest. */
export function fieldReader(name: string, flags = 'im'): (stanza: string) => string | undefined {
  const pattern = new RegExp(`^${name}:(.*)`, flags);
  return (stanza) => {
    const value = pattern.exec(stanza)?.[1]?.trim();
    return value ? detachedCopy(value) : undefined;
  };
}
