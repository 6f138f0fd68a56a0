export type LogLevel = 'debug' | 'info' | 'warn' | 'error';

/** Where a part of the server says what happened. */
export type Log = Readonly<Record<LogLevel, (message: string) => void>>;

export function logTo(write: (level: LogLevel, message: string) => void): Log {
  return {
    debug: (message) => write('debug', message),
    info: (message) => write('info', message),
    warn: (message) => write('warn', message),
    error: (message) => write('error', message),
  };
}
