import type { Config } from '../config/config.js';
import type { Home } from '../config/home.js';
import type { ConfigValues } from '../config/properties.js';
import { componentsIn } from '../config/trace-components.js';
import type { Trace } from '../model/log.js';
import { RotatingFile } from './rotating-file.js';

const MAX_MESSAGE_LENGTH = 16_384;

export function traceFileOf(home: Home, { logdir, traceFilePath }: ConfigValues): string {
  return home.resolve(logdir, traceFilePath);
}

/** Writes the trace that the four `trace` properties ask for. Each agent's module has a file of its own. */
export class Tracer {
  /** Undefined while tracing is off. */
  trace: Trace | undefined;
  readonly #home: Home;
  readonly #config: Config;
  readonly #toLog: (entry: object, message: string) => void;
  readonly #files = new Map<string, RotatingFile>();

  constructor(home: Home, config: Config, toLog: (entry: object, message: string) => void) {
    this.#home = home;
    this.#config = config;
    this.#toLog = toLog;
    this.#configure();
    config.onChange(() => this.#configure());
  }

  close(): void {
    this.trace = undefined;
    for (const file of this.#files.values()) file.close();
    this.#files.clear();
  }

  #configure(): void {
    this.close();
    const { traceLevel, traceComponents, traceFacility } = this.#config.values;
    const components = componentsIn(traceComponents);
    if (traceLevel === 0 || components.size === 0) return;
    this.trace = (component, level, message, agent) => {
      if (level > traceLevel || !components.has(component)) return;
      const entry = { component, traceLevel: level, ...agent };
      const msg = message.length > MAX_MESSAGE_LENGTH ? `${message.slice(0, MAX_MESSAGE_LENGTH)}…` : message;
      if (traceFacility === 'Log') return this.#toLog(entry, msg);
      const suffix = agent ? `.${agent.module}.${agent.user}`.replace(/[^\w.-]/g, '_').slice(0, 120) : '';
      this.#file(suffix).write(`${JSON.stringify({ time: new Date(), ...entry, msg })}\n`);
    };
  }

  #file(suffix: string): RotatingFile {
    const { values } = this.#config;
    const file =
      this.#files.get(suffix) ??
      new RotatingFile(
        () => traceFileOf(this.#home, values) + suffix,
        () => values.maxLogFileSizeKBytes * 1024,
      );
    this.#files.set(suffix, file);
    return file;
  }
}
