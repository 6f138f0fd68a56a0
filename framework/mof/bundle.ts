import { gunzipSync, gzipSync } from 'node:zlib';
import { CimError, systemCode } from '../model/errors.js';
import { MAX_MOF_LENGTH } from './parser.js';
import type { Include, MofSource } from './syntax.js';

const FORMAT_VERSION = 1;
const MAX_HEADER_LENGTH = 8 * 2 ** 20;

/** The first line of a packed bundle. The texts of the files follow it, one after another. */
interface Header {
  readonly formatVersion: number;
  readonly files: [name: string, length: number][];
  readonly sources: number[];
  readonly includes: [fromFile: string, name: string, file: number][];
}

export interface Sources {
  readonly sources: readonly MofSource[];
  readonly include: Include;
}

const keyOf = (fromFile: string, name: string): string => JSON.stringify([fromFile, name]);

/** Sources with the files that they include, so that a server can compile them without reading the client's disk. */
export class Bundle implements Sources {
  readonly sources: readonly MofSource[];
  readonly #find: Include;
  readonly #found = new Map<string, { fromFile: string; name: string; file: MofSource }>();

  constructor({ sources, include }: Sources) {
    this.sources = sources;
    this.#find = include;
  }

  /** Finds a file once, and remembers it. The bundle is whole when a parser has been through its sources. */
  readonly include: Include = (name, fromFile) => {
    const key = keyOf(fromFile, name);
    const file = this.#found.get(key)?.file ?? this.#find(name, fromFile);
    if (file) this.#found.set(key, { fromFile, name, file });
    return file;
  };

  /** The bundle as text: gzip in base64. */
  pack(): string {
    const found = [...this.#found.values()];
    const files = [...this.sources, ...found.map(({ file }) => file)];
    const header: Header = {
      formatVersion: FORMAT_VERSION,
      files: files.map(({ name, text }) => [name, text.length]),
      sources: this.sources.map((_, index) => index),
      includes: found.map(({ fromFile, name }, index) => [fromFile, name, this.sources.length + index]),
    };
    const text = `${JSON.stringify(header)}\n${files.map((file) => file.text).join('')}`;
    return gzipSync(text, { level: 1 }).toString('base64');
  }
}

/** Reads what `Bundle.pack` wrote. The text comes from a client, so nothing about it is taken on trust. */
export function unpackBundle(packed: string): Sources {
  try {
    const maxOutputLength = MAX_MOF_LENGTH + MAX_HEADER_LENGTH;
    return readBundle(gunzipSync(Buffer.from(packed, 'base64'), { maxOutputLength }).toString());
  } catch (cause) {
    if (cause instanceof CimError) throw cause;
    const tooLarge = systemCode(cause) === 'ERR_BUFFER_TOO_LARGE';
    const problem = tooLarge
      ? `unpack to more than ${MAX_MOF_LENGTH / 2 ** 20} MiB`
      : 'are not packed as cimmof packs them';
    throw new CimError('INVALID_PARAMETER', `the sources ${problem}`, { cause });
  }
}

function readBundle(text: string): Sources {
  let at = text.slice(0, MAX_HEADER_LENGTH).indexOf('\n') + 1;
  const header = JSON.parse(text.slice(0, at)) as Header;
  if (header.formatVersion !== FORMAT_VERSION) {
    const version = Number(header.formatVersion);
    throw new CimError('NOT_SUPPORTED', `the sources have format ${version}, but this server reads ${FORMAT_VERSION}`);
  }
  const files = header.files.map(([name, length]): MofSource => {
    if (typeof name !== 'string' || !Number.isInteger(length) || length < 0) throw new Error('a bad file entry');
    at += length;
    return { name: name.slice(0, 4096), text: text.slice(at - length, at) };
  });
  if (at !== text.length) throw new Error('the lengths do not add up');
  const file = (index: number): MofSource => {
    const found = Number.isInteger(index) && files[index];
    if (!found) throw new Error('a bad file number');
    return found;
  };
  const includes = new Map(header.includes.map(([fromFile, name, index]) => [keyOf(fromFile, name), file(index)]));
  return { sources: header.sources.map(file), include: (name, fromFile) => includes.get(keyOf(fromFile, name)) };
}
