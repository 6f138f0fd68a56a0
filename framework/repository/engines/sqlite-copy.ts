import { closeSync, constants, lutimesSync, openSync, readSync, rmSync, statSync } from 'node:fs';
import { copyFile } from 'node:fs/promises';
import { systemCode } from '../../model/errors.js';

// A server has its database to itself, so another process reads a copy. A checkpoint writes to the database only
// pages that are in the write-ahead log, and they stay there until the log begins anew, with a new header. So the
// database and then its log, copied under one header, are the state of one instant. See sqlite.org/fileformat2.html.

const { COPYFILE_FICLONE, O_CREAT, O_NOFOLLOW, O_WRONLY } = constants;
const LOG_HEADER_BYTES = 32;
const MAX_ATTEMPTS = 10;
/** A copier that was killed must not make the log grow for ever. */
const HOLD_MS = 10 * 60_000;

export const logOf = (file: string) => `${file}-wal`;
export const holdOf = (file: string) => `${file}.hold`;

/** Whether a copier asks the server to put off checkpoints. */
export function isHeld(file: string): boolean {
  const stats = statSync(holdOf(file), { throwIfNoEntry: false });
  return stats !== undefined && Math.abs(Date.now() - stats.mtimeMs) < HOLD_MS;
}

export async function copyDatabase(file: string, copy: string): Promise<void> {
  if (await tryCopy(file, copy)) return;
  try {
    for (let attempt = 1; attempt < MAX_ATTEMPTS; attempt++) {
      // Root may be writing in another user's directory, so no link is followed.
      closeSync(openSync(holdOf(file), O_WRONLY | O_CREAT | O_NOFOLLOW, 0o600));
      lutimesSync(holdOf(file), new Date(), new Date());
      if (await tryCopy(file, copy)) return;
    }
  } finally {
    rmSync(holdOf(file), { force: true });
  }
  throw new Error('it kept changing while it was copied; try again');
}

async function tryCopy(file: string, copy: string): Promise<boolean> {
  const before = generationOf(file);
  await copyFile(file, copy, COPYFILE_FICLONE);
  rmSync(logOf(copy), { force: true });
  await copyFile(logOf(file), logOf(copy), COPYFILE_FICLONE).catch(unlessMissing);
  return generationOf(file) === before;
}

/** The log's header. While there is none, nothing may change the database at all. */
function generationOf(file: string): string {
  const { ino, ctimeNs } = statSync(file, { bigint: true });
  return `${ino} ${logHeader(file) ?? ctimeNs}`;
}

function logHeader(file: string): string | undefined {
  const header = Buffer.alloc(LOG_HEADER_BYTES);
  try {
    const descriptor = openSync(logOf(file), 'r');
    try {
      return readSync(descriptor, header) === header.length ? header.toString('hex') : undefined;
    } finally {
      closeSync(descriptor);
    }
  } catch (error) {
    return unlessMissing(error);
  }
}

function unlessMissing(error: unknown): undefined {
  if (systemCode(error) !== 'ENOENT') throw error;
}
