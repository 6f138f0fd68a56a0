import { createReadStream } from 'node:fs';
import { type FileHandle, open } from 'node:fs/promises';
import { pipeline, type Transform } from 'node:stream';
import zlib from 'node:zlib';
import { CHUNK_BYTES, librariesWork, unpackWithProgram } from './decoders.js';

const [MAGIC, SKIPPABLE_MAGIC] = [0xfd2fb528, 0x184d2a50];
const REPEATED_BYTE = 1;

/** Node has it from 22.15 on. */
const { createZstdDecompress } = zlib as { createZstdDecompress?: (options: zlib.ZlibOptions) => Transform };

/** The frame at `start`, by RFC 8878. In a file that is cut short, its end lies past the file's. */
async function frameAt(file: FileHandle, start: number): Promise<{ end: number; skippable: boolean }> {
  const { buffer } = await file.read(Buffer.alloc(8), 0, 8, start);
  const [magic, flags] = [buffer.readUInt32LE(), buffer.readUInt8(4)];
  if (magic - (magic % 16) === SKIPPABLE_MAGIC) return { end: start + 8 + buffer.readUInt32LE(4), skippable: true };
  if (magic !== MAGIC) throw new Error(`it has no Zstandard frame at byte ${start}`);
  const oneSegment = (flags >> 5) & 1;
  const [dictionaryBytes = 0, sizeBytes = 0] = [[0, 1, 2, 4][flags & 3], [oneSegment, 2, 4, 8][flags >> 6]];
  let end = start + 6 - oneSegment + dictionaryBytes + sizeBytes;
  for (let last = false; !last; ) {
    const { bytesRead } = await file.read(buffer, 0, 3, end);
    const block = buffer.readUIntLE(0, 3);
    end += 3 + (((block >> 1) & 3) === REPEATED_BYTE ? 1 : block >> 3);
    last = bytesRead < 3 || (block & 1) === 1;
  }
  return { end: end + (flags & 4 ? 4 : 0), skippable: false };
}

/** Frame by frame: some releases of Node stop after the first, or at a cut, and report no error. */
async function* withNode(path: string, createDecoder: () => Transform): AsyncIterable<Uint8Array> {
  const file = await open(path);
  try {
    const { size } = await file.stat();
    for (let start = 0; start < size; ) {
      const { end, skippable } = await frameAt(file, start);
      // An error reaches the reader through the last stream.
      if (!skippable) yield* pipeline(createReadStream(path, { start, end: end - 1 }), createDecoder(), () => {});
      if (end > size) throw new Error('it is cut short');
      start = end;
    }
  } finally {
    await file.close();
  }
}

async function* withLibrary(path: string): AsyncIterable<Uint8Array> {
  const ready: Uint8Array[] = [];
  const decoder = new (await import('fzstd')).Decompress((chunk) => ready.push(chunk));
  for await (const chunk of createReadStream(path)) {
    decoder.push(chunk);
    yield* ready.splice(0);
  }
  // Only when it is told of the end does it notice a cut.
  decoder.push(new Uint8Array(), true);
  yield* ready;
}

export function unpackZstd(path: string): AsyncIterable<Uint8Array> {
  if (createZstdDecompress) return withNode(path, () => createZstdDecompress({ chunkSize: CHUNK_BYTES }));
  return librariesWork() ? withLibrary(path) : unpackWithProgram('zstd', path);
}
