import type { Writable } from 'node:stream';
import { decode, encode } from '../model/binary.js';

// A frame is the length of its body (32-bit big-endian) and one msgpackr message.

const HEADER_BYTES = 4;
export const MAX_FRAME_BYTES = 64 * 1024 * 1024;

export function toFrame(message: unknown): Buffer {
  const frame = encode(message, HEADER_BYTES);
  const length = frame.length - HEADER_BYTES;
  if (length > MAX_FRAME_BYTES) throw new Error(`a message of ${length} bytes is past the limit of ${MAX_FRAME_BYTES}`);
  frame.writeUInt32BE(length);
  return frame;
}

/** Empties a list of frames into one write. */
export function flushFrames(waiting: Buffer[], socket: Writable): void {
  const frames = waiting.splice(0);
  if (frames.length > 0) socket.write(frames.length === 1 ? (frames[0] as Buffer) : Buffer.concat(frames));
}

/** Cuts a byte stream into frames, and decodes them. */
export class FrameReader {
  readonly #onMessage: (message: unknown, bytes: number) => void;
  /** The start of a frame that is not whole yet. */
  #chunks: Buffer[] = [];
  #held = 0;
  #wanted = HEADER_BYTES;

  constructor(onMessage: (message: unknown, bytes: number) => void) {
    this.#onMessage = onMessage;
  }

  /** Throws when the bytes cannot be frames. With `reused`, the chunk's memory is the caller's again afterwards. */
  push(chunk: Buffer, reused = false): void {
    let bytes = chunk;
    let start = 0;
    if (this.#held + chunk.length >= this.#wanted) {
      if (this.#held > 0) bytes = Buffer.concat([...this.#chunks.splice(0), chunk]);
      this.#held = 0;
      start = this.#readFrames(bytes);
    }
    if (start === bytes.length) return;
    const rest = bytes.subarray(start);
    this.#chunks.push(reused && bytes === chunk ? Buffer.from(rest) : rest);
    this.#held += rest.length;
  }

  /** Returns where the whole frames end. */
  #readFrames(bytes: Buffer): number {
    for (let start = 0; ; start += this.#wanted) {
      const length = bytes.length - start < HEADER_BYTES ? 0 : bytes.readUInt32BE(start);
      if (length > MAX_FRAME_BYTES) throw new Error(`a frame claims ${length} bytes`);
      this.#wanted = HEADER_BYTES + length;
      if (bytes.length - start < this.#wanted) return start;
      this.#onMessage(decode(bytes.subarray(start + HEADER_BYTES, start + this.#wanted)), length);
    }
  }
}
