import { cleanText } from 'cimbal/sdk';
import { fromSeconds, type Package, type Relation, type Requirement, sizeOf } from './manager.js';

/** The tags that are read, by rpm's names. */
const TAGS = {
  NAME: 1000,
  VERSION: 1001,
  RELEASE: 1002,
  EPOCH: 1003,
  SUMMARY: 1004,
  BUILDTIME: 1006,
  INSTALLTIME: 1008,
  SIZE: 1009,
  VENDOR: 1011,
  LICENSE: 1014,
  ARCH: 1022,
  PROVIDENAME: 1047,
  REQUIREFLAGS: 1048,
  REQUIRENAME: 1049,
  REQUIREVERSION: 1050,
  LONGSIZE: 5009,
};

type Tag = keyof typeof TAGS;
/** A tag's values. */
export type Header = (tag: Tag) => readonly string[];

const [INT32, INT64, STRING, STRING_ARRAY, TRANSLATED] = [4, 5, 6, 8, 9];
const ENTRY_BYTES = 16;

function readValues(data: Buffer, type: number, offset: number, count: number): string[] {
  const values: string[] = [];
  for (let at = offset; values.length < count && at < data.length; ) {
    if (type === INT32 || type === INT64) {
      values.push(String(type === INT32 ? data.readUInt32BE(at) : data.readBigUInt64BE(at)));
      at += type === INT32 ? 4 : 8;
    } else if (type === STRING || type === STRING_ARRAY || type === TRANSLATED) {
      const end = data.indexOf(0, at);
      if (end < 0) break;
      values.push(cleanText(data.toString('utf8', at, end)));
      at = end + 1;
    } else break;
  }
  return values;
}

/** A header as the database stores it: two counts, an index, then the data. A damaged one throws a RangeError. */
export function parseHeader(blob: Buffer): Header {
  const dataStart = 8 + blob.readUInt32BE(0) * ENTRY_BYTES;
  const entries = new Map<number, number>();
  for (let at = 8; at < dataStart; at += ENTRY_BYTES) entries.set(blob.readUInt32BE(at), at);
  const data = blob.subarray(dataStart);
  return (tag) => {
    const at = entries.get(TAGS[tag]);
    if (at === undefined) return [];
    return readValues(data, blob.readUInt32BE(at + 4), blob.readUInt32BE(at + 8), blob.readUInt32BE(at + 12));
  };
}

/** For `rpm --queryformat`: a line for each value, and a line of its own after each package. */
export const QUERY_FORMAT = `${Object.keys(TAGS)
  .map((tag) => `[${tag}=%{${tag}}\\n]`)
  .join('')}END\\n`;

export const QUERY_END = /^END\n/m;

/** What the query prints for one package. */
export function parseQuery(record: string): Header {
  const lines = cleanText(record).split('\n');
  return (tag) =>
    lines.flatMap((line) => (line.startsWith(`${tag}=`) && line !== `${tag}=(none)` ? line.slice(tag.length + 1) : []));
}

/** `[epoch:]version-release`, as rpm prints it. */
export function rpmVersion(epoch: unknown, version: unknown, release: unknown): string {
  return `${Number(epoch) > 0 ? `${epoch}:` : ''}${version}${release ? `-${release}` : ''}`;
}

/** `glibc(x86-64)` is a need for the package glibc. Other names with brackets are not packages. */
export function rpmRequirement(capability: string, relation: Relation | undefined, version?: string): Requirement[] {
  const name = /^([^()]+)(?:\(\w+-(?:32|64)\))?$/.exec(capability)?.[1];
  return name && relation && version ? [{ name, relation, version }] : [];
}

/** By the bits for less (2), greater (4) and equal (8). */
const RELATIONS: Readonly<Record<number, Relation>> = { 4: '>', 8: '=', 12: '>=' };

export function packageOf(header: Header): Package | undefined {
  const first = (tag: Tag) => header(tag)[0] || undefined;
  const [name, version] = [first('NAME'), first('VERSION')];
  if (!name || !version) return undefined;
  const [flags, versions] = [header('REQUIREFLAGS'), header('REQUIREVERSION')];
  return {
    name,
    version: rpmVersion(first('EPOCH'), version, first('RELEASE')),
    architecture: first('ARCH'),
    summary: first('SUMMARY'),
    vendor: first('VENDOR'),
    license: first('LICENSE'),
    bytes: sizeOf(first('LONGSIZE') ?? first('SIZE')),
    installed: fromSeconds(first('INSTALLTIME')),
    built: fromSeconds(first('BUILDTIME')),
    requires: header('REQUIRENAME').flatMap((needed, index) =>
      rpmRequirement(needed, RELATIONS[Number(flags[index]) & 14], versions[index]),
    ),
    parallel:
      /^(?:gpg-pubkey|kernel)$/.test(name) ||
      header('PROVIDENAME').some((provided) => /^(?:installonlypkg|multiversion)\(/.test(provided)),
  };
}
