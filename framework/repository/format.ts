import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { replaceFile } from '../config/files.js';
import { ENGINE_NAMES, type EngineName } from './engines/engine.js';

/** What a database holds, and the newest layout of that which this release reads. */
export interface Format {
  readonly name: string;
  readonly version: number;
  /** How an operator can go on without the database's engine. */
  readonly wayOut: string;
}

/** It lies beside the database, so that a newer one can be refused without opening it. */
export const FORMAT_FILE = 'format';

export interface StoredFormat {
  readonly version: number;
  /** Left out for lmdb. A release that knows only lmdb refuses a file that has it, and so starts no empty database. */
  readonly engine?: EngineName;
}

/** Undefined if there is no such file. */
export function readFormat(directory: string, format: Format): StoredFormat | undefined {
  const file = join(directory, FORMAT_FILE);
  if (!existsSync(file)) return undefined;
  const [, version, word] = /^([1-9]\d{0,8})(?: (\w+))?$/.exec(readFileSync(file, 'utf8').trim()) ?? [];
  if (!version) throw new Error(`its file "${FORMAT_FILE}" does not hold a version number`);
  const engine = ENGINE_NAMES.find((name) => name === word);
  const newer = (what: string) => new Error(`${what}; run the newer release that wrote it, or use another home`);
  if (Number(version) > format.version)
    throw newer(`it has format version ${version}, and this release reads up to ${format.version}`);
  if (word && !engine) throw newer(`it is kept in ${word}, which this release does not know`);
  return { version: Number(version), engine };
}

export function formatText({ version, engine = 'lmdb' }: StoredFormat): string {
  return engine === 'lmdb' ? `${version}\n` : `${version} ${engine}\n`;
}

export function writeFormat(directory: string, stored: StoredFormat): void {
  replaceFile(join(directory, FORMAT_FILE), formatText(stored), 0o600);
}
