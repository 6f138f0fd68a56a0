import { readdirSync, readFileSync, statSync } from 'node:fs';
import { basename, dirname, join, posix } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { gunzipSync } from 'node:zlib';
import { CimError, systemCode } from '../../../model/errors.js';
import { fold } from '../../../model/names.js';
import type { Sources } from '../../../mof/bundle.js';
import { decodeMof, includeFiles, reading, readMofFile } from '../../../mof/files.js';
import type { Include, MofSource } from '../../../mof/syntax.js';

const MAX_ARCHIVE_BYTES = 128 * 2 ** 20;
const TOO_LARGE = `it holds more than ${MAX_ARCHIVE_BYTES / 2 ** 20} MiB`;
/** How many folders may lie between the given one and the top file. */
const MAX_WRAPPING = 3;
/** As in cim_schema_2.41.0.mof, CIM_Schema28.mof and cimv216.mof. */
const USUAL_TOP_NAME = /^cim(?:_?schema|v\d)/i;

/** macOS puts a hidden twin beside each file that it archives. */
const isMofName = (path: string): boolean => /\.mof$/i.test(path) && !basename(path).startsWith('.');

/** A release of the DMTF schema, from its zip, its tar archive, its folder or its top MOF file. */
export async function openRelease(path: string): Promise<Sources> {
  const stats = reading(path, () => statSync(path));
  if (stats.isDirectory()) {
    const names = reading(path, () => shallowestFiles(path));
    return onDisk(topFile(path, names, readMofFile));
  }
  const bytes = reading(path, () => {
    if (stats.size > MAX_ARCHIVE_BYTES) throw new Error(TOO_LARGE);
    return readFileSync(path);
  });
  const begins = (mark: string, offset = 0) => bytes.toString('latin1', offset, offset + mark.length) === mark;
  if (begins('PK')) return inArchive(path, await zipEntries(path, bytes));
  if (begins('\x1f\x8b')) return inArchive(path, await tarEntries(path, () => gunzip(bytes)));
  if (begins('ustar', 257)) return inArchive(path, await tarEntries(path, () => bytes));
  return onDisk(decodeMof(path, bytes));
}

function onDisk(top: MofSource): Sources {
  return { sources: [top], include: includeFiles([dirname(top.name)]) };
}

/** The MOF files in a folder or, if it has none, those in its subfolders, and so on. */
function shallowestFiles(folder: string): string[] {
  let folders = [folder];
  for (let depth = 0; depth <= MAX_WRAPPING; depth++) {
    const entries = folders.flatMap((parent) =>
      readdirSync(parent, { withFileTypes: true }).map((entry) => ({ entry, path: join(parent, entry.name) })),
    );
    const files = entries.filter(({ entry, path }) => !entry.isDirectory() && isMofName(path));
    if (files.length > 0) return files.map(({ path }) => path);
    folders = entries.filter(({ entry }) => entry.isDirectory() && entry.name[0] !== '.').map(({ path }) => path);
  }
  return [];
}

/** The top file is the one that includes the others. `names` are the MOF files at the shallowest level. */
function topFile(place: string, names: readonly string[], read: (name: string) => MofSource): MofSource {
  const usual = names.filter((name) => USUAL_TOP_NAME.test(basename(name)));
  const files = (usual.length > 0 ? usual : names).map(read);
  const tops = files.length === 1 ? files : files.filter(({ text }) => /^[ \t]*#[ \t]*pragma\s+include/im.test(text));
  const [top, second] = tops;
  if (names.length === 0) throw new Error(`${place} holds no MOF files; DMTF names the right download "...-MOFs.zip"`);
  if (!top) throw new Error(`${place} has no top file, that is, none that includes the others`);
  if (second) throw new Error(`${place} has several top files, such as ${top.name} and ${second.name}; name just one`);
  return top;
}

type Entry = [name: string, bytes: Uint8Array];

async function zipEntries(path: string, bytes: Uint8Array): Promise<Entry[]> {
  const { unzipSync } = await import('fflate');
  let total = 0;
  const filter = ({ name, originalSize }: { name: string; originalSize: number }) => {
    if (isMofName(name)) total += originalSize;
    if (total > MAX_ARCHIVE_BYTES) throw new Error(TOO_LARGE);
    return isMofName(name);
  };
  return reading(`the zip file ${path}`, () => Object.entries(unzipSync(bytes, { filter })));
}

function gunzip(bytes: Uint8Array): Uint8Array {
  try {
    return gunzipSync(bytes, { maxOutputLength: MAX_ARCHIVE_BYTES });
  } catch (error) {
    throw systemCode(error) === 'ERR_BUFFER_TOO_LARGE' ? new Error(TOO_LARGE) : error;
  }
}

async function tarEntries(path: string, unpack: () => Uint8Array): Promise<Entry[]> {
  const bytes = reading(`the archive ${path}`, unpack);
  const archive = (await import('tar-stream')).extract();
  const entries: Entry[] = [];
  try {
    archive.end(bytes);
    for await (const content of archive) {
      const { name, type } = content.header;
      const data = await buffer(content);
      if (type === 'file' && isMofName(name)) entries.push([name, data]);
    }
  } catch (cause) {
    throw new CimError('FAILED', `cannot read the archive ${path}: it is damaged, or is not a tar archive`, { cause });
  }
  return entries;
}

/** Nothing is written to disk, so the names in an archive can do no harm. */
function inArchive(path: string, entries: readonly Entry[]): Sources {
  const files = new Map<string, Entry>();
  const levels: string[][] = [];
  for (const [given, bytes] of entries) {
    const name = posix.normalize(given.replaceAll('\\', '/'));
    files.set(fold(name), [name, bytes]);
    const depth = name.split('/').length;
    levels[depth] ??= [];
    levels[depth].push(name);
  }
  const read = (name: string) => {
    const entry = files.get(fold(name));
    return entry && decodeMof(...entry);
  };
  const top = topFile(path, levels.find(Boolean) ?? [], (name) => read(name) as MofSource);
  const beside = (file: string, name: string) => read(posix.join(posix.dirname(file), name));
  const include: Include = (name, fromFile) => beside(fromFile, name) ?? beside(top.name, name);
  return { sources: [top], include };
}
