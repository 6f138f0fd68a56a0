import type { Host } from '../../host/host.js';

/** Makes a record of a line's fields, or gives `undefined` for a damaged line. */
export type ParseLine<T> = (name: string, fields: string[], local: boolean) => T | undefined;

/** A file like passwd(5). It keeps the text and where each name's line starts, and makes a record when asked. */
export class Table<T> {
  readonly #text: string;
  readonly #localEnd: number;
  readonly #parse: ParseLine<T>;
  readonly #starts = new Map<string, number>();

  /** `remote` is what a directory service adds to the host's own lines. */
  constructor(parse: ParseLine<T>, local = '', remote = '') {
    this.#text = remote ? `${local}\n${remote}` : local;
    this.#localEnd = local.length;
    this.#parse = parse;
  }

  /**
   * Finds the lines, and shows each record to `found`. As in the C library, the first of a name wins, and a damaged
   * line, a comment or a `+` or `-` line for NIS is passed over.
   */
  async index(host: Host, found?: (record: T) => unknown): Promise<this> {
    await host.map(lineStarts(this.#text), (start) => {
      const fields = this.#fieldsAt(start);
      const name = fields[0];
      if (!name || /^[#+-]/.test(name) || this.#starts.has(name)) return undefined;
      const record = this.#parse(name, fields, start < this.#localEnd);
      if (record === undefined) return undefined;
      this.#starts.set(name, start);
      return found?.(record);
    });
    return this;
  }

  has(name: string): boolean {
    return this.#starts.has(name);
  }

  get(name: string): T | undefined {
    const start = this.#starts.get(name);
    return start === undefined ? undefined : this.#parse(name, this.#fieldsAt(start), start < this.#localEnd);
  }

  keys(): Iterable<string> {
    return this.#starts.keys();
  }

  #fieldsAt(start: number): string[] {
    const end = this.#text.indexOf('\n', start);
    const line = this.#text.slice(start, end < 0 ? undefined : end);
    return line.trimStart().split(':');
  }
}

function* lineStarts(text: string): Iterable<number> {
  for (let start = 0; start < text.length; start = text.indexOf('\n', start) + 1 || text.length) yield start;
}

/** Names by some other field. Most values have one name, which is kept without an array around it. */
export class NameIndex<Key> {
  readonly #names = new Map<Key, string | string[]>();

  /** A name that is added twice in a row counts once. Returns whether it counted. */
  add(key: Key, name: string): boolean {
    const known = this.#names.get(key);
    if ((typeof known === 'string' ? known : known?.at(-1)) === name) return false;
    if (Array.isArray(known)) known.push(name);
    else this.#names.set(key, known === undefined ? name : [known, name]);
    return true;
  }

  get(key: Key): readonly string[] {
    const known = this.#names.get(key) ?? [];
    return typeof known === 'string' ? [known] : known;
  }
}
