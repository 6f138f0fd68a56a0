import { createHash } from 'node:crypto';
import {
  chmodSync,
  createReadStream,
  createWriteStream,
  existsSync,
  lchownSync,
  lstatSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  renameSync,
  rmSync,
  statSync,
  symlinkSync,
} from 'node:fs';
import { open } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import type { Readable } from 'node:stream';
import { text } from 'node:stream/consumers';
import { pipeline } from 'node:stream/promises';
import { createGunzip } from 'node:zlib';
import { extract, type Header } from 'tar-stream';
import { OWN_UID } from '../config/accounts.js';
import { flush } from '../config/files.js';
import { Home } from '../config/home.js';
import { PlannedSettings } from '../config/planned.js';
import { messageOf, systemCode } from '../model/errors.js';
import { readProblem } from '../model/text.js';
import { ARCHIVE_VERSION, CHECKSUM, MANIFEST, storedPlaces } from './archive-layout.js';
import { engineToKeep, openDisk, REPOSITORY } from './disk.js';

const NOT_AN_ARCHIVE = 'it is not an archive of cimreparchive';
const DAMAGED = 'it is damaged or cut short';
const MAX_NOTE_BYTES = 65_536;
const GZIP_MAGIC = 0x1f8b;

/** The names of what a restore would replace. */
export function replacedBy(home: Home): string[] {
  const isEmptyFolder = (path: string) => statSync(path).isDirectory() && readdirSync(path).length === 0;
  return [basename(home.repository), ...storedPlaces(home).names].filter(
    (name) => existsSync(home.resolve(name)) && !isEmptyFolder(home.resolve(name)),
  );
}

/**
 * Puts an archive's content in a home that the caller has locked. Nothing is replaced until all of it has been checked.
 * Gives the folder that now holds what was there before, if anything was.
 */
export async function restoreArchive(home: Home, file: string): Promise<string | undefined> {
  const staging = new Home(mkdtempSync(home.resolve('.restoring-')));
  try {
    await unpack(file, staging.path);
    new PlannedSettings(staging).read();
    await (await openDisk(staging.repository, REPOSITORY, engineToKeep(home.repository))).close();
    const { uid, gid } = statSync(home.path);
    if (OWN_UID === 0 && uid !== 0) giveTo(staging.path, uid, gid);
    return swap(home, staging);
  } catch (error) {
    const cause = (error as NodeJS.ErrnoException).path === file ? readProblem(error) : messageOf(error);
    throw new Error(`cannot restore ${file}: ${cause}`, { cause: error });
  } finally {
    rmSync(staging.path, { recursive: true, force: true });
  }
}

function swap(home: Home, staging: Home): string | undefined {
  const arriving = readdirSync(staging.path);
  const old = replacedBy(home);
  const stamp = new Date().toISOString().replace(/[-:]|\..*/g, '');
  const aside = mkdtempSync(home.resolve(`replaced-${stamp}-`));
  for (const name of new Set([...old, ...arriving])) {
    if (lstatSync(home.resolve(name), { throwIfNoEntry: false })) renameSync(home.resolve(name), join(aside, name));
  }
  for (const name of arriving) renameSync(staging.resolve(name), home.resolve(name));
  flush(home.path);
  if (readdirSync(aside).some((name) => old.includes(name) || name !== basename(home.dropDirectory))) return aside;
  rmSync(aside, { recursive: true });
  return undefined;
}

function giveTo(path: string, uid: number, gid: number): void {
  if (lstatSync(path).isDirectory()) for (const name of readdirSync(path)) giveTo(join(path, name), uid, gid);
  lchownSync(path, uid, gid);
}

async function unpack(file: string, directory: string): Promise<void> {
  const hash = createHash('sha256');
  /** Links are made last, so that no entry can be written through one. Modes wait, because they may forbid writing. */
  const later: Header[] = [];
  let state: 'new' | 'begun' | 'whole' = 'new';
  try {
    for await (const entry of await entriesOf(file)) {
      const { header } = entry;
      const content = entry as unknown as Readable;
      const expected = state === 'new' ? header.name === MANIFEST : state === 'begun';
      const isNote = header.name === MANIFEST || header.name === CHECKSUM;
      if (!expected || (isNote && header.size > MAX_NOTE_BYTES)) throw new ArchiveError(NOT_AN_ARCHIVE);
      if (header.name === CHECKSUM) {
        if ((await text(content)) !== hash.digest('hex')) throw new ArchiveError(DAMAGED);
        state = 'whole';
        continue;
      }
      hash.update(`${header.name}\0${header.linkname ?? ''}\0`);
      async function* hashed(): AsyncGenerator<Buffer> {
        for await (const piece of content) {
          hash.update(piece);
          yield piece;
        }
      }
      if (state === 'new') checkManifest(await text(hashed()));
      else {
        await place(directory, header, hashed());
        later.push(header);
      }
      state = 'begun';
    }
  } catch (error) {
    if (error instanceof ArchiveError || /^E[A-Z]+$/.test(systemCode(error) ?? '')) throw error;
    throw new ArchiveError(state === 'new' ? NOT_AN_ARCHIVE : DAMAGED);
  }
  if (state !== 'whole') throw new ArchiveError(state === 'new' ? NOT_AN_ARCHIVE : DAMAGED);
  // Each link's folder is a real one by now, and a link cannot take the place of one.
  for (const { type, name, linkname } of later) if (type === 'symlink') symlinkSync(linkname, join(directory, name));
  for (const { type, name, mode } of later.toReversed()) {
    if (type !== 'symlink') chmodSync(join(directory, name), (mode & 0o777) | (type === 'directory' ? 0o700 : 0));
  }
}

class ArchiveError extends Error {}

/** Backups are often compressed afterwards. */
async function entriesOf(file: string) {
  const handle = await open(file);
  const { buffer } = await handle.read(Buffer.alloc(2), 0, 2, 0).finally(() => handle.close());
  const entries = extract();
  const stages = [createReadStream(file), ...(buffer.readUInt16BE() === GZIP_MAGIC ? [createGunzip()] : [])];
  // A failure reaches the reader of the entries.
  pipeline([...stages, entries as unknown as NodeJS.WritableStream]).catch(() => {});
  return entries;
}

function checkManifest(json: string): void {
  const { formatVersion } = JSON.parse(json) as { formatVersion?: unknown };
  if (formatVersion === ARCHIVE_VERSION) return;
  throw new ArchiveError(
    `it has format version ${formatVersion}, and this release reads ${ARCHIVE_VERSION}; use the release that wrote it`,
  );
}

async function place(directory: string, { name, type }: Header, content: AsyncIterable<Buffer>): Promise<void> {
  const parts = name.replace(/\/$/, '').split('/');
  // Only the inside of a stored folder may hold links, so that the repository cannot be led elsewhere.
  const linkAllowed = parts.length > 1 && parts[0] !== 'repository';
  const typeAllowed = type === 'file' || type === 'directory' || (type === 'symlink' && linkAllowed);
  if (!typeAllowed || parts.some((part) => ['', '.', '..'].includes(part))) {
    throw new ArchiveError(`its entry ${JSON.stringify(name)} is not a file of a home`);
  }
  const path = join(directory, name);
  mkdirSync(type === 'directory' ? path : dirname(path), { recursive: true, mode: 0o700 });
  if (type === 'file') await pipeline(content, createWriteStream(path, { flags: 'wx', mode: 0o600, flush: true }));
  else await text(content);
}
