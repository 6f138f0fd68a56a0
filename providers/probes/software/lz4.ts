import { readFile } from 'node:fs/promises';

const [HAS_CONTENT_SIZE, HAS_BLOCK_CHECKSUMS, HAS_DICTIONARY] = [8, 16, 1];
const STORED = 2 ** 31;
/** How far back a block may refer, also into the blocks before it. */
const WINDOW_BYTES = 64 * 1024;

/** Unpacks an LZ4 frame, the form of apt's lists in containers. Block by block, so that a list is never held whole. */
export async function* unpackLz4(file: string): AsyncIterable<Uint8Array> {
  const { decompressBlock } = (await import('lz4js')).default;
  const packed = await readFile(file);
  const [flags, sizeCode] = [packed.readUInt8(4), (packed.readUInt8(5) >> 4) & 7];
  if (flags >> 6 !== 1 || flags & HAS_DICTIONARY || sizeCode < 4) throw new Error('its LZ4 header is not supported');
  const output = Buffer.alloc(WINDOW_BYTES + 2 ** (8 + 2 * sizeCode));
  for (let at = flags & HAS_CONTENT_SIZE ? 15 : 7; ; ) {
    const header = at + 4 <= packed.length ? packed.readUInt32LE(at) : undefined;
    if (header === 0) return;
    const next = at + 4 + ((header ?? 0) % STORED);
    if (header === undefined || next > packed.length) throw new Error('it is cut short');
    const block = packed.subarray(at + 4, next);
    const end =
      header >= STORED
        ? WINDOW_BYTES + block.copy(output, WINDOW_BYTES)
        : decompressBlock(block, output, 0, block.length, WINDOW_BYTES);
    if (end > output.length) throw new Error('it has a damaged block');
    yield Buffer.from(output.subarray(WINDOW_BYTES, end));
    output.copyWithin(0, end - WINDOW_BYTES, end);
    at = next + (flags & HAS_BLOCK_CHECKSUMS ? 4 : 0);
  }
}
