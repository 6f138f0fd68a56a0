import { decode, encode } from '../model/binary.js';

// A frame is the length of its body (32-bit big-endian) and one msgpackr message.

const HEADER_BYTES = 4;
export const MAX_FRAME_BYTES = 64 * 1024 * 1024;

export function toFrame(message: unknown): Buffer {
  const body = encode(message);
  if (body.length > MAX_FRAME_BYTES) {
    throw new Error(`a message of ${body.length} bytes is past the limit of ${MAX_FRAME_BYTES}`);
  }
  const frame = Buffer.allocUnsafe(HEADER_BYTES + body.length);
  frame.writeUInt32BE(body.length);
  frame.set(body, HEADER_BYTES);
  return frame;
}

/** Cuts a byte stream into frames, and decodes them. */
export class FrameReader<T> {
  readonly #onMessage: (message: T, bytes: number) => void;
  #chunks: Buffer[] = [];
  #held = 0;
  #wanted = HEADER_BYTES;

  constructor(onMessage: (message: T, bytes: number) => void) {
    this.#onMessage = onMessage;
  }

  /** Throws when the bytes cannot be frames. */
  push(chunk: Buffer): void {
    this.#chunks.push(chunk);
    this.#held += chunk.length;
    if (this.#held < this.#wanted) return;
    const bytes = this.#chunks.length === 1 ? chunk : Buffer.concat(this.#chunks);
    let start = 0;
    for (;;) {
      const length = bytes.length - start < HEADER_BYTES ? 0 : bytes.readUInt32BE(start);
      if (length > MAX_FRAME_BYTES) throw new Error(`a frame claims ${length} bytes`);
      this.#wanted = HEADER_BYTES + length;
      if (bytes.length - start < this.#wanted) break;
      this.#onMessage(decode(bytes.subarray(start + HEADER_BYTES, start + this.#wanted)) as T, length);
      start += this.#wanted;
    }
    this.#chunks = start < bytes.length ? [bytes.subarray(start)] : [];
    this.#held = bytes.length - start;
  }
}
