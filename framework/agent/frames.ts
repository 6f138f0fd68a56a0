import { decode, encode } from '../model/binary.js';

// A frame is the length of its body, its channel (both 32-bit big-endian), and one msgpackr message.

const HEADER_BYTES = 8;
export const MAX_FRAME_BYTES = 64 * 1024 * 1024;

/** A frame in memory of its own, so that it can be handed to another thread. */
export function toFrame(channel: number, message: unknown): Buffer<ArrayBuffer> {
  const body = encode(message);
  if (body.length > MAX_FRAME_BYTES) {
    throw new Error(`a message of ${body.length} bytes is past the limit of ${MAX_FRAME_BYTES}`);
  }
  const frame = Buffer.allocUnsafeSlow(HEADER_BYTES + body.length);
  frame.writeUInt32BE(body.length, 0);
  frame.writeUInt32BE(channel, 4);
  frame.set(body, HEADER_BYTES);
  return frame;
}

export function messageIn<T>(frame: Uint8Array): T {
  return decode(frame.subarray(HEADER_BYTES)) as T;
}

/** Cuts a byte stream into frames. */
export class FrameReader {
  readonly #onFrame: (channel: number, frame: Buffer) => void;
  #chunks: Buffer[] = [];
  #held = 0;
  #wanted = HEADER_BYTES;

  constructor(onFrame: (channel: number, frame: Buffer) => void) {
    this.#onFrame = onFrame;
  }

  /** Throws when the bytes cannot be frames. */
  push(chunk: Buffer): void {
    this.#chunks.push(chunk);
    this.#held += chunk.length;
    if (this.#held < this.#wanted) return;
    let bytes = this.#chunks.length === 1 ? chunk : Buffer.concat(this.#chunks);
    for (;;) {
      const length = bytes.length < HEADER_BYTES ? 0 : bytes.readUInt32BE(0);
      if (length > MAX_FRAME_BYTES) throw new Error(`a frame claims ${length} bytes`);
      this.#wanted = HEADER_BYTES + length;
      if (bytes.length < this.#wanted) break;
      const frame = bytes.subarray(0, this.#wanted);
      bytes = bytes.subarray(this.#wanted);
      this.#onFrame(frame.readUInt32BE(4), frame);
    }
    this.#chunks = bytes.length > 0 ? [bytes] : [];
    this.#held = bytes.length;
  }
}
