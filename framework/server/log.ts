import { createRequire } from 'node:module';
import type { Logger } from 'pino';
import type { Config } from '../config/config.js';
import type { Home } from '../config/home.js';
import type { ConfigValues } from '../config/properties.js';
import { type Log, type LogLevel, logTo } from '../model/log.js';
import { RotatingFile } from './rotating-file.js';
import { Tracer } from './trace.js';

const RANKS: Readonly<Record<LogLevel, number>> = { debug: 0, info: 1, warn: 2, error: 3 };
const THRESHOLDS = { TRACE: 0, INFORMATION: 1, WARNING: 2, SEVERE: 3, FATAL: 4 };

export interface ServerLog extends Log {
  path(): string;
  /** Why the server cannot run. */
  fatal(message: string): void;
  close(): void;
}

export function logFileOf(home: Home, { logdir }: ConfigValues): string {
  return home.resolve(logdir, 'cimserver.log');
}

/** The server's log: one JSON object a line, so that no message can pose as another. `echo` gets each message too. */
export function openLog(home: Home, config: Config, echo?: Log): ServerLog {
  const path = () => logFileOf(home, config.values);
  const file = new RotatingFile(path, () => config.values.maxLogFileSizeKBytes * 1024);
  let made: Logger | undefined;
  const logger = () => {
    made ??= newLogger(file);
    return made;
  };
  const tracer = new Tracer(home, config, (entry, message) => logger().trace(entry, '%s', message));
  const log = logTo((level, message) => {
    tracer.trace?.('LogMessages', 1, `${level}: ${message}`);
    if (RANKS[level] < THRESHOLDS[config.values.logLevel]) return;
    logger()[level]('%s', message);
    echo?.[level](message);
  });
  return {
    ...log,
    path,
    get trace() {
      return tracer.trace;
    },
    fatal: (message) => logger().fatal('%s', message),
    close() {
      tracer.close();
      file.close();
    },
  };
}

function newLogger(file: RotatingFile): Logger {
  const pino = createRequire(import.meta.url)('pino') as typeof import('pino');
  const formatters = { level: (level: string) => ({ level }) };
  return pino({ level: 'trace', base: null, timestamp: pino.stdTimeFunctions.isoTime, formatters }, file);
}
