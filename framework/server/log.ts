import { closeSync, fstatSync, mkdirSync, openSync, renameSync, writeSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname } from 'node:path';
import type { Logger } from 'pino';
import type { Config } from '../config/config.js';
import type { Home } from '../config/home.js';
import { messageOf } from '../model/errors.js';
import { type Log, type LogLevel, logTo } from '../model/log.js';

const RANKS: Readonly<Record<LogLevel, number>> = { debug: 0, info: 1, warn: 2, error: 3 };
const THRESHOLDS = { TRACE: 0, INFORMATION: 1, WARNING: 2, SEVERE: 3, FATAL: 4 };

/** A file that starts afresh at a size limit, and keeps one older file beside it. */
export class RotatingFile {
  readonly #path: () => string;
  readonly #limit: () => number;
  #open: { path: string; descriptor: number; size: number } | undefined;
  #failing = false;

  /** Both are asked at each write, so that a changed property counts at once. */
  constructor(path: () => string, limitBytes: () => number) {
    this.#path = path;
    this.#limit = limitBytes;
  }

  /** A full disk must not fail the work that is being logged, so this never throws. */
  write(line: string): void {
    try {
      const path = this.#path();
      if (this.#open?.path !== path) this.close();
      if (this.#open && this.#open.size + Buffer.byteLength(line) > this.#limit()) {
        this.close();
        renameSync(path, `${path}.1`);
      }
      if (!this.#open) {
        mkdirSync(dirname(path), { recursive: true, mode: 0o700 });
        const descriptor = openSync(path, 'a', 0o600);
        this.#open = { path, descriptor, size: fstatSync(descriptor).size };
      }
      this.#open.size += writeSync(this.#open.descriptor, line);
      this.#failing = false;
    } catch (error) {
      if (!this.#failing) process.emitWarning(`cannot write the log: ${messageOf(error)}`);
      this.#failing = true;
    }
  }

  close(): void {
    if (this.#open) closeSync(this.#open.descriptor);
    this.#open = undefined;
  }
}

export interface ServerLog extends Log {
  path(): string;
  close(): void;
}

/** The server's log: one JSON object a line, so that no message can pose as another. `echo` gets each message too. */
export function openLog(home: Home, config: Config, echo?: Log): ServerLog {
  const path = () => home.resolve(config.values.logdir, 'cimserver.log');
  const file = new RotatingFile(path, () => config.values.maxLogFileSizeKBytes * 1024);
  let logger: Logger | undefined;
  const log = logTo((level, message) => {
    if (RANKS[level] < THRESHOLDS[config.values.logLevel]) return;
    logger ??= newLogger(file);
    logger[level]('%s', message);
    echo?.[level](message);
  });
  return { ...log, path, close: () => file.close() };
}

function newLogger(file: RotatingFile): Logger {
  const pino = createRequire(import.meta.url)('pino') as typeof import('pino');
  const formatters = { level: (level: string) => ({ level }) };
  return pino({ level: 'debug', base: null, timestamp: pino.stdTimeFunctions.isoTime, formatters }, file);
}
