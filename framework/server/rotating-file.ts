import { closeSync, constants, existsSync, fstatSync, mkdirSync, openSync, renameSync, writeSync } from 'node:fs';
import { dirname } from 'node:path';
import { messageOf } from '../model/errors.js';

/** In a shared directory such as /tmp, anyone could have put a link or a FIFO in the file's place. */
const APPEND =
  constants.O_WRONLY | constants.O_APPEND | constants.O_CREAT | constants.O_NOFOLLOW | constants.O_NONBLOCK;

export function openForAppending(path: string): number {
  mkdirSync(dirname(path), { recursive: true, mode: 0o700 });
  const descriptor = openSync(path, APPEND, 0o600);
  if (fstatSync(descriptor).isFile()) return descriptor;
  closeSync(descriptor);
  throw new Error(`${path} is not a regular file`);
}

/** A file that starts afresh at a size limit, and keeps one older file beside it. */
export class RotatingFile {
  readonly #path: () => string;
  readonly #limit: () => number;
  #open: { path: string; descriptor: number } | undefined;
  #failing = false;

  /** Both are asked at each write, so that a changed property counts at once. */
  constructor(path: () => string, limitBytes: () => number) {
    this.#path = path;
    this.#limit = limitBytes;
  }

  /** A full disk must not fail the work that is being logged, so this never throws. */
  write(line: string): void {
    const path = this.#path();
    try {
      // An operator may have moved, deleted or emptied the file.
      if (this.#open?.path !== path || !existsSync(path)) this.close();
      const { size } = fstatSync(this.#descriptor(path));
      if (size > 0 && size + Buffer.byteLength(line) > this.#limit()) {
        this.close();
        renameSync(path, `${path}.1`);
      }
      writeSync(this.#descriptor(path), line);
      this.#failing = false;
    } catch (error) {
      if (!this.#failing) process.emitWarning(`cannot write ${path}: ${messageOf(error)}`);
      this.#failing = true;
    }
  }

  close(): void {
    if (this.#open) closeSync(this.#open.descriptor);
    this.#open = undefined;
  }

  #descriptor(path: string): number {
    this.#open ??= { path, descriptor: openForAppending(path) };
    return this.#open.descriptor;
  }
}
