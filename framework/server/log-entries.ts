import { createReadStream } from 'node:fs';
import { stat } from 'node:fs/promises';
import { text } from 'node:stream/consumers';
import { systemCode } from '../model/errors.js';
import type { LogEntry } from '../model/server-operations.js';

/** How much of the end of each log file is searched. */
const TAIL_BYTES = 1024 * 1024;

/** The entries near the end of the log that have one of `names` as whole words, oldest first. */
export async function recentEntries(file: string, names: readonly string[]): Promise<LogEntry[]> {
  const escaped = names.map((name) => name.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&'));
  const named = new RegExp(`(?<![\\w-])(?:${escaped.join('|')})(?![\\w-])`);
  const tails = await Promise.all([`${file}.1`, file].map(tail));
  return tails
    .flatMap((lines) => lines.split('\n'))
    .flatMap(readEntry)
    .filter(({ message }) => named.test(message));
}

async function tail(file: string): Promise<string> {
  try {
    const { size } = await stat(file);
    return await text(createReadStream(file, { start: Math.max(0, size - TAIL_BYTES) }));
  } catch (error) {
    if (systemCode(error) === 'ENOENT') return '';
    throw error;
  }
}

/** The first line of a tail is cut, and so may its last be. */
function readEntry(line: string): LogEntry[] {
  try {
    const { time, level, msg } = JSON.parse(line) as Record<string, unknown>;
    return typeof msg === 'string' ? [{ time: String(time), level: String(level), message: msg }] : [];
  } catch {
    return [];
  }
}
