import { readFile } from 'node:fs/promises';

/** By their type numbers: SHA-1, SHA-256, SHA-512 and SHA-512/128. */
const CHECKSUM_BYTES = [20, 32, 64, 16];
const [HAS_STREAMS, HAS_OPTIONS, HAS_PLAIN_CHECKSUMS] = [1, 2, 4];
const MAGIC_BYTES = 5;
const MAX_CHUNK_BYTES = 64 * 1024 * 1024;

/** Where each chunk is. The first one is the dictionary. */
function parseIndex(bytes: Buffer) {
  let at = MAGIC_BYTES;
  /** Seven bits a byte, lowest first. The last byte has its top bit set. */
  function number(): number {
    for (let value = 0, scale = 1; scale < 2 ** 49; scale *= 128) {
      const byte = bytes.readUInt8(at++);
      value += (byte & 127) * scale;
      if (byte & 128) return value;
    }
    throw new Error('its zchunk header is damaged');
  }
  const skip = (count = bytes.length) => {
    at += count;
  };
  const checksum = CHECKSUM_BYTES[number()];
  const headerBytes = number();
  skip(checksum);
  let start = at + headerBytes;
  skip(checksum);
  const [flags, compression] = [number(), number()];
  for (let options = flags & HAS_OPTIONS ? number() : 0; options > 0; options--) {
    number();
    skip(number());
  }
  const [_indexBytes, chunkChecksum, count] = [number(), CHECKSUM_BYTES[number()], number()];
  const chunks: { data: Buffer; size: number }[] = [];
  while (chunks.length < count) {
    if (flags & HAS_STREAMS) number();
    skip(chunkChecksum);
    if (flags & HAS_PLAIN_CHECKSUMS) skip(chunkChecksum);
    const [stored, size] = [number(), number()];
    if (size > MAX_CHUNK_BYTES) throw new Error('it has a chunk of more than 64 MiB');
    chunks.push({ data: bytes.subarray(start, start + stored), size });
    start += stored;
  }
  return { compressed: compression !== 0, chunks };
}

let library: Promise<typeof import('@bokuweb/zstd-wasm')> | undefined;

/** Unpacks a zchunk file, the form of Fedora's package lists: Zstandard frames that share a dictionary. */
export async function* unpackZchunk(file: string): AsyncIterable<Uint8Array> {
  const { compressed, chunks } = parseIndex(await readFile(file));
  library ??= import('@bokuweb/zstd-wasm').then((loaded) => loaded.init().then(() => loaded));
  const zstd = await library;
  const context = zstd.createDCtx();
  try {
    let dictionary: Uint8Array | undefined;
    for (const { data, size } of chunks) {
      const bytes: Uint8Array =
        compressed && size > 0
          ? zstd.decompressUsingDict(context, data, dictionary ?? new Uint8Array(), { defaultHeapSize: size })
          : data;
      if (dictionary) yield bytes;
      else dictionary = bytes;
    }
  } finally {
    zstd.freeDCtx(context);
  }
}
