import { createReadStream } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { pipeline, Readable } from 'node:stream';
import { constants, createGunzip } from 'node:zlib';
import { CHUNK_BYTES, librariesWork, unpackWithProgram } from './decoders.js';
import { unpackZchunk } from './zchunk.js';
import { unpackZstd } from './zstd.js';

/** An LZ4 file is unpacked whole. The largest package lists take about a quarter of this. */
const MAX_LZ4_BYTES = 256 * 1024 * 1024;

const plain = (file: string) => createReadStream(file, { highWaterMark: CHUNK_BYTES });

type Unpack = (file: string) => AsyncIterable<Uint8Array>;

async function* unpackXz(file: string): AsyncIterable<Uint8Array> {
  if (!librariesWork()) return yield* unpackWithProgram('xz', file);
  const { XzReadableStream } = (await import('xz-decompress')).default;
  yield* new XzReadableStream(Readable.toWeb(plain(file)) as ReadableStream<Uint8Array>);
}

/** By their first bytes, since names do not always tell. The libraries load on first use. */
const FORMATS: Readonly<Record<string, Unpack>> = {
  '1f8b': (file) =>
    // An error reaches the reader through the last stream.
    pipeline(plain(file), createGunzip({ chunkSize: CHUNK_BYTES, finishFlush: constants.Z_SYNC_FLUSH }), () => {}),
  '005a434b': unpackZchunk,
  fd377a58: unpackXz,
  '28b52ffd': unpackZstd,
  async *'04224d18'(file) {
    const { decompress, decompressBound } = (await import('lz4js')).default;
    const packed = await readFile(file);
    if (Number(decompressBound(packed)) > MAX_LZ4_BYTES) throw new Error('it unpacks to more than 256 MiB');
    const bytes = decompress(packed);
    for (let start = 0; start < bytes.length; start += CHUNK_BYTES) yield bytes.subarray(start, start + CHUNK_BYTES);
  },
};

/** The bytes of a plain, gzip, xz, Zstandard, zchunk or LZ4 file that starts with `head`. */
export function unpack(file: string, head: Buffer): AsyncIterable<Uint8Array> {
  const magic = head.toString('hex');
  return (Object.entries(FORMATS).find(([start]) => magic.startsWith(start))?.[1] ?? plain)(file);
}
