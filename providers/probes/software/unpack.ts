import { createReadStream } from 'node:fs';
import { pipeline, Readable } from 'node:stream';
import { constants, createGunzip } from 'node:zlib';
import { CHUNK_BYTES, librariesWork, unpackWithProgram } from './decoders.js';
import { unpackLz4 } from './lz4.js';
import { unpackZchunk } from './zchunk.js';
import { unpackZstd } from './zstd.js';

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
  '04224d18': unpackLz4,
};

/** The bytes of a plain, gzip, xz, Zstandard, zchunk or LZ4 file that starts with `head`. */
export function unpack(file: string, head: Buffer): AsyncIterable<Uint8Array> {
  const magic = head.toString('hex');
  return (Object.entries(FORMATS).find(([start]) => magic.startsWith(start))?.[1] ?? plain)(file);
}
