import { chmodSync, existsSync, mkdirSync, renameSync, rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { flush } from '../config/files.js';
import { messageOf } from '../model/errors.js';
import { type Pair, readDump } from './dump.js';
import { damaged, ENGINE_NAMES, type Engine, type EngineName, type Snapshot } from './engines/engine.js';
import { lmdb } from './engines/lmdb.js';
import { sqlite } from './engines/sqlite.js';
import { FORMAT_FILE, type Format, formatText, readFormat, type StoredFormat, writeFormat } from './format.js';
import type { Backend } from './tables.js';

export const REPOSITORY: Format = {
  name: 'repository',
  version: 1,
  wayOut: 'or run cimreparchive on this home where it can be opened, and then cimbal restore --force here',
};

/** What an archive holds in place of the database. */
export const DUMP_FILE = 'data.dump';

/** A new database takes the first that can be used. */
const ENGINES = [lmdb, sqlite];

const filesOf = ({ dataFile, otherFiles }: Engine) => [dataFile, ...otherFiles];

/** Undefined if no database was ever made there. Any trace of one counts, so that a lost one is not taken for none. */
function engineIn(directory: string, stored: StoredFormat | undefined): Engine | undefined {
  if (stored?.engine) return ENGINES.find(({ name }) => name === stored.engine);
  return ENGINES.find((engine) => filesOf(engine).some((name) => existsSync(join(directory, name))));
}

/** The engine of the database in a directory, if there is one. */
export function engineNameIn(directory: string, format = REPOSITORY): EngineName | undefined {
  return engineIn(directory, readFormat(directory, format))?.name;
}

function askedEngine(): EngineName | undefined {
  const asked = process.env.CIMBAL_STORE;
  const name = ENGINE_NAMES.find((each) => each === asked?.toLowerCase());
  if (asked && !name)
    throw new Error(`CIMBAL_STORE must be ${ENGINE_NAMES.join(' or ')}, not ${JSON.stringify(asked)}`);
  return name;
}

/** The engine for a database that replaces the one in a directory: the same, unless the operator asks for another. */
export function engineToKeep(directory: string): EngineName | undefined {
  try {
    return askedEngine() ? undefined : engineNameIn(directory);
  } catch {
    // A restore is how a damaged home is mended.
    return undefined;
  }
}

/** The engine for a new database. `preferred` is the home's own, and counts before what the operator asks for. */
export async function chooseEngine(preferred?: EngineName): Promise<Engine> {
  const asked = preferred ? undefined : askedEngine();
  const candidates = ENGINES.filter(({ name }) => !asked || name === asked);
  const problems: string[] = [];
  for (const engine of candidates.sort((a, b) => Number(b.name === preferred) - Number(a.name === preferred))) {
    const problem = await engine.unavailable();
    if (!problem) return engine;
    problems.push(problem);
  }
  throw new Error(`${asked ? `CIMBAL_STORE is ${asked}, but ` : ''}${problems.join('. ')}`);
}

/** Throws unless the database is there and its engine can be used. Either engine would take an empty file for a new one. */
async function requireUsable(directory: string, engine: Engine, format: Format): Promise<void> {
  const size = statSync(join(directory, engine.dataFile), { throwIfNoEntry: false })?.size;
  if (!size) throw damaged(engine.dataFile, size === 0 ? 'damaged' : 'missing');
  const problem = await engine.unavailable();
  if (!problem) return;
  const mend = engine === lmdb ? '. Install cimbal so that lmdb loads' : '';
  throw new Error(`it is kept in ${engine.name}, and ${problem}${mend}, ${format.wayOut}`);
}

function cannotOpen(directory: string, error: unknown, { name }: Format): Error {
  return new Error(`cannot open the ${name} ${directory}: ${messageOf(error)}`, { cause: error });
}

/** Changes nothing, so it may come before anything else is done to a home. */
export function refuseNewerRepository(directory: string): void {
  try {
    readFormat(directory, REPOSITORY);
  } catch (error) {
    throw cannotOpen(directory, error, REPOSITORY);
  }
}

/** Puts a database in the place of any that is there. It is made aside, so that nobody finds half of one. */
async function create(directory: string, engine: Engine, pairs: Iterable<Pair>): Promise<void> {
  const fresh = join(directory, 'importing');
  rmSync(fresh, { recursive: true, force: true });
  try {
    mkdirSync(fresh);
    await engine.create(fresh, pairs);
    for (const name of ENGINES.flatMap(filesOf)) rmSync(join(directory, name), { recursive: true, force: true });
    for (const name of filesOf(engine)) {
      if (existsSync(join(fresh, name))) renameSync(join(fresh, name), join(directory, name));
    }
    flush(directory);
  } finally {
    rmSync(fresh, { recursive: true, force: true });
  }
}

function findDatabase(directory: string, format: Format) {
  const stored = readFormat(directory, format);
  const engine = engineIn(directory, stored);
  if (engine && !stored) throw new Error(`its file "${FORMAT_FILE}" is missing`);
  return { stored, engine };
}

/** Lets `read` go through the database as it is at this instant, as often as it likes, while a server writes to it. */
export async function withSnapshot<T>(
  directory: string,
  read: (pairs: () => Iterable<Pair>, version: number) => Promise<T>,
  format = REPOSITORY,
): Promise<T> {
  let snapshot: Snapshot;
  let version: number;
  try {
    const { stored, engine } = findDatabase(directory, format);
    if (!stored || !engine) throw new Error('no server has run on this home yet; check CIMBAL_HOME');
    await requireUsable(directory, engine, format);
    snapshot = await engine.snapshot(directory);
    version = stored.version;
  } catch (error) {
    throw cannotOpen(directory, error, format);
  }
  try {
    return await read(() => snapshot.pairs(), version);
  } finally {
    await snapshot.close();
  }
}

/**
 * Tables in a database that only its owner can reach. It keeps the engine that it began with. A dump that was unpacked
 * beside it takes its place, and if that is interrupted, the next start does it again.
 */
export async function openDisk(directory: string, format = REPOSITORY, preferred?: EngineName): Promise<Backend> {
  try {
    const found = findDatabase(directory, format);
    const dump = join(directory, DUMP_FILE);
    const hasDump = existsSync(dump);
    const kept = hasDump ? undefined : found.engine;
    if (kept) await requireUsable(directory, kept, format);
    const engine = kept ?? (await chooseEngine(found.engine?.name ?? preferred));

    mkdirSync(directory, { recursive: true, mode: 0o700 });
    chmodSync(directory, 0o700);
    const stored = found.stored ?? { version: format.version };
    if (!found.stored) writeFormat(directory, stored);
    if (!kept) await create(directory, engine, hasDump ? readDump(dump) : []);
    const named = { ...stored, engine: engine.name };
    if (formatText(named) !== formatText(stored)) writeFormat(directory, named);
    if (hasDump) {
      rmSync(dump);
      flush(directory);
    }
    return await engine.open(directory);
  } catch (error) {
    throw cannotOpen(directory, error, format);
  }
}
