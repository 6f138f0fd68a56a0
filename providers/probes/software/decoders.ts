import { endianness } from 'node:os';
import { findFilter } from '../../host/program.js';
import { programOutput } from '../../host/program-output.js';

export const CHUNK_BYTES = 256 * 1024;

/** The time includes the reader's. The largest package lists unpack to a few GiB. */
const LIMITS = { timeoutMs: 600_000, maxBytes: 8 * 2 ** 30 };

/** Nothing is wrong with the file, but this machine has no way to read it. */
export class MissingDecoder extends Error {}

/**
 * Whether fzstd, xz-decompress and node-sqlite3-wasm may be used. They lay typed arrays over little-endian bytes, so on
 * a big-endian machine the first gives wrong bytes without an error, and the others fail.
 */
export const librariesWork = (): boolean => endianness() === 'LE';

export function unpackWithProgram(name: 'xz' | 'zstd', file: string): AsyncIterable<Uint8Array> {
  const program = findFilter(name);
  if (!program) throw new MissingDecoder(`on a big-endian machine it needs the ${name} program`);
  return programOutput(program, ['--decompress', '--stdout'], { input: file, ...LIMITS });
}
