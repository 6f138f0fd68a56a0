import { createHash } from 'node:crypto';
import { once } from 'node:events';
import {
  createWriteStream,
  existsSync,
  lstatSync,
  readdirSync,
  readFileSync,
  readlinkSync,
  renameSync,
  rmSync,
  statSync,
} from 'node:fs';
import { dirname } from 'node:path';
import { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { type Header, type Pack, pack } from 'tar-stream';
import { flush } from '../config/files.js';
import type { Home } from '../config/home.js';
import { packageVersion } from '../config/package.js';
import { systemCode } from '../model/errors.js';
import { readProblem } from '../model/text.js';
import { ARCHIVE_VERSION, CHECKSUM, MANIFEST, storedPlaces } from './archive-layout.js';
import { DUMP_FILE, withSnapshot } from './disk.js';
import { dumpOf, dumpSize, type Pair } from './dump.js';
import { FORMAT_FILE, formatText } from './format.js';

interface Entry {
  readonly header: Partial<Header> & { name: string };
  readonly content?: Iterable<Uint8Array>;
}

/** What a write in progress leaves for a moment, and the link that each start makes anew. */
const TRANSIENT = /^[^/]+\.lock$|\.\d+\.new$|^modules\/node_modules$/;

/** Writes all that users have stored in a home to `file`, whole or not at all. Gives a note on each thing left out. */
export async function writeArchive(home: Home, file: string): Promise<string[]> {
  return withSnapshot(home.repository, async (pairs, version) => {
    const { names, outside } = storedPlaces(home);
    const notes = outside.map((path) => `${path} lies outside the home`);
    function* entries(): Generator<Entry> {
      yield* repositoryEntries(pairs, version);
      const owners = [0, statSync(home.path).uid];
      for (const name of names) yield* treeEntries(home, name, owners, notes);
    }
    await writeTar(file, entries());
    return notes;
  });
}

function fileEntry(name: string, bytes: Uint8Array, more: Partial<Header> = {}): Entry {
  return { header: { name, size: bytes.length, mode: 0o600, ...more }, content: [bytes] };
}

function* repositoryEntries(pairs: () => Iterable<Pair>, version: number): Generator<Entry> {
  const manifest = { formatVersion: ARCHIVE_VERSION, release: packageVersion(), createdAt: new Date() };
  yield fileEntry(MANIFEST, Buffer.from(`${JSON.stringify(manifest)}\n`));
  // It names no engine, so that any can take the dump.
  yield fileEntry(`repository/${FORMAT_FILE}`, Buffer.from(formatText({ version })));
  yield { header: { name: `repository/${DUMP_FILE}`, size: dumpSize(pairs()), mode: 0o600 }, content: dumpOf(pairs()) };
}

function* treeEntries(home: Home, name: string, owners: readonly number[], notes: string[]): Generator<Entry> {
  const path = home.resolve(name);
  if (TRANSIENT.test(name)) return;
  try {
    // A folder of the home may be a link to another disk. Links further down stay links.
    const stats = name.includes('/') ? lstatSync(path) : statSync(path);
    const header = { name, mode: stats.mode & 0o777, mtime: stats.mtime };
    // The server refuses such a module. A restore would give it to the home's owner, and so make it trusted.
    if (path.startsWith(`${home.dropDirectory}/`) && !owners.includes(stats.uid)) {
      notes.push(`${path} belongs to neither root nor the home's owner`);
    } else if (stats.isSymbolicLink()) yield { header: { ...header, type: 'symlink', linkname: readlinkSync(path) } };
    else if (stats.isFile()) yield fileEntry(name, readFileSync(path), header);
    else if (stats.isDirectory()) {
      const children = readdirSync(path).sort();
      yield { header: { ...header, type: 'directory' } };
      for (const child of children) yield* treeEntries(home, `${name}/${child}`, owners, notes);
    }
  } catch (error) {
    // The server removes the copies of old module versions as it goes.
    if (systemCode(error) !== 'ENOENT') throw error;
  }
}

async function writeTar(file: string, entries: Iterable<Entry>): Promise<void> {
  if (statSync(file, { throwIfNoEntry: false })?.isFile() === false) {
    throw new Error(`${file} is not a regular file; name the archive file itself`);
  }
  const temporary = `${file}.${process.pid}.new`;
  try {
    const output = createWriteStream(temporary, { flags: 'wx', mode: 0o600, flush: true });
    await once(output, 'open');
    const tar = pack();
    const filling = fill(tar, entries).catch((error) => tar.destroy(error));
    await pipeline(Readable.from(tar as AsyncIterable<Buffer>), output).finally(() => filling);
    renameSync(temporary, file);
    flush(dirname(file));
  } catch (error) {
    rmSync(temporary, { force: true });
    const cause = existsSync(dirname(file)) ? readProblem(error) : `there is no folder ${dirname(file)}`;
    throw new Error(`cannot write the archive ${file}: ${cause}`);
  }
}

async function fill(tar: Pack, entries: Iterable<Entry>): Promise<void> {
  const hash = createHash('sha256');
  const add = async ({ header, content = [] }: Entry) => {
    hash.update(`${header.name}\0${header.linkname ?? ''}\0`);
    function* hashed() {
      for (const piece of content) {
        hash.update(piece);
        yield piece;
      }
    }
    await pipeline(hashed, tar.entry(header) as unknown as NodeJS.WritableStream);
  };
  for (const entry of entries) await add(entry);
  await add(fileEntry(CHECKSUM, Buffer.from(hash.copy().digest('hex'))));
  tar.finalize();
}
