export type LogLevel = 'debug' | 'info' | 'warn' | 'error';

export type TraceComponent =
  | 'Authentication'
  | 'Authorization'
  | 'Config'
  | 'Dispatcher'
  | 'Http'
  | 'IndicationService'
  | 'IPC'
  | 'LogMessages'
  | 'ProviderAgent'
  | 'ProviderManager'
  | 'Repository'
  | 'Server'
  | 'XmlIO';

/** The levels: 1 failures, 2 the basic flow, 3 its steps, 4 data, 5 every message. */
export type Trace = (
  component: TraceComponent,
  level: 1 | 2 | 3 | 4 | 5,
  message: string,
  agent?: { readonly module: string; readonly user: string; readonly pid: number },
) => void;

/** Where a part of the server says what happened. */
export interface Log extends Readonly<Record<LogLevel, (message: string) => void>> {
  /** Missing while tracing is off, so that `log.trace?.(…)` does not even build its message. */
  readonly trace?: Trace;
}

export function logTo(write: (level: LogLevel, message: string) => void): Log {
  return {
    debug: (message) => write('debug', message),
    info: (message) => write('info', message),
    warn: (message) => write('warn', message),
    error: (message) => write('error', message),
  };
}
