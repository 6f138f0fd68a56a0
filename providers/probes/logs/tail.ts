import type { FileHandle } from 'node:fs/promises';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { cleanText } from 'cimbal/sdk';
import type { Decoder, Encoding } from './encodings.js';

const CHUNK_BYTES = 64 * 1024;
/** What one read takes at most, so that a file that grows fast holds up no other. */
const READ_BYTES = 16 * 1024 * 1024;
/** A longer line counts as several. */
const MAX_LINE = 16 * 1024;
const MARK_BYTES = 256;
/** How long a last line without a line end waits for its rest. */
const SETTLE_MS = 2500;
const TURN_MS = 10;
const NOTHING = Buffer.alloc(0);

export type LineTest = (line: string) => boolean;

/** Reads the lines that are added to one open file. It starts again from the top when the file is cut or rewritten. */
export class Tail {
  readonly #handle: FileHandle;
  readonly #encoding: Encoding;
  #decoder: Decoder | undefined;
  #offset = 0;
  #end = Number.POSITIVE_INFINITY;
  /** The bytes before the offset. They show a file that was cut and has grown past the offset since. */
  #mark: Buffer = NOTHING;
  #pending = '';
  /** What has become of the pending text: nothing yet, or it was tested as it stood. */
  #verdict: 'open' | 'refused' | 'given' = 'open';
  #lastGrowth = performance.now();
  /** Whether the last read stopped before the end. */
  behind = false;

  constructor(handle: FileHandle, encoding: Encoding) {
    this.#handle = handle;
    this.#encoding = encoding;
  }

  async skipToEnd(): Promise<void> {
    this.#offset = (await this.#handle.stat()).size;
    const length = Math.min(MARK_BYTES, this.#offset);
    this.#mark = await this.#bytes(this.#offset - length, length);
  }

  /** Nothing that is written after this is read. */
  async seal(): Promise<void> {
    this.#end = (await this.#handle.stat()).size;
  }

  close(): Promise<void> {
    return this.#handle.close();
  }

  /** The new lines that pass a test. `last` says that no read follows, so a line without an end need not wait. */
  async *lines(test: LineTest, last: boolean, signal: AbortSignal): AsyncIterable<string> {
    const { size } = await this.#handle.stat();
    if (await this.#wasCut(size)) {
      yield* this.#unfinished(test);
      [this.#offset, this.#mark, this.#decoder, this.#pending, this.#verdict] = [0, NOTHING, undefined, '', 'open'];
    }
    // It takes two bytes to tell the encoding.
    const goal = size < 2 ? 0 : Math.min(size, this.#end);
    const stop = Math.min(goal, this.#offset + READ_BYTES);
    let turnEnd = performance.now() + TURN_MS;
    while (this.#offset < stop) {
      const bytes = await this.#bytes(this.#offset, Math.min(CHUNK_BYTES, stop - this.#offset));
      if (bytes.length === 0) break;
      for (const text of await this.#take(bytes)) {
        if (signal.aborted) return;
        if (this.#verdict !== 'given') yield* this.#passing(text, test);
        this.#verdict = 'open';
        if (performance.now() < turnEnd) continue;
        await nextTurn();
        turnEnd = performance.now() + TURN_MS;
      }
    }
    this.behind = stop < goal;
    if (!this.behind && (last || performance.now() - this.#lastGrowth > SETTLE_MS)) yield* this.#unfinished(test);
  }

  async #wasCut(size: number): Promise<boolean> {
    if (size < this.#offset) return true;
    return !(await this.#bytes(this.#offset - this.#mark.length, this.#mark.length)).equals(this.#mark);
  }

  /** Moves past some bytes, and gives the lines that they complete. */
  async #take(bytes: Buffer): Promise<string[]> {
    this.#decoder ??= this.#encoding(await this.#bytes(0, 2));
    this.#offset += bytes.length;
    this.#mark = Buffer.concat([this.#mark, bytes.subarray(-MARK_BYTES)]).subarray(-MARK_BYTES);
    this.#lastGrowth = performance.now();
    if (this.#verdict === 'refused') this.#verdict = 'open';
    // A writer that keeps its own offset leaves zeros where the file was cut.
    const text = this.#pending + this.#decoder.write(bytes).replace(/\0+/g, '');
    const lines = text.split(/[\r\n]/).flatMap(pieces);
    this.#pending = lines.pop() ?? '';
    return lines;
  }

  *#unfinished(test: LineTest): Iterable<string> {
    if (this.#verdict !== 'open') return;
    const passed = this.#passing(this.#pending, test);
    this.#verdict = passed.length > 0 ? 'given' : 'refused';
    yield* passed;
  }

  #passing(text: string, test: LineTest): string[] {
    const line = text && this.#decoder?.line(text);
    return line && test(line) ? [cleanText(line)] : [];
  }

  async #bytes(position: number, length: number): Promise<Buffer> {
    const { buffer, bytesRead } = await this.#handle.read(Buffer.allocUnsafe(length), 0, length, position);
    return buffer.subarray(0, bytesRead);
  }
}

function pieces(line: string): string[] {
  const found = [];
  let start = 0;
  while (line.length - start > MAX_LINE) {
    let end = start + MAX_LINE;
    // Neither within a character of UTF-8 that is still bytes, nor between two surrogates.
    while (end > start + MAX_LINE - 3 && /[\x80-\xbf\udc00-\udfff]/.test(line.charAt(end))) end--;
    found.push(line.slice(start, end));
    start = end;
  }
  return [...found, line.slice(start)];
}
