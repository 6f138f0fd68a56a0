import type { Socket } from 'node:net';
import { dirname } from 'node:path';
import { pathToFileURL } from 'node:url';
import { format } from 'node:util';
import { parentPort } from 'node:worker_threads';
import { bundleOf, isShippedModule } from '../../config/shipped-modules.js';
import { messageOf } from '../../model/errors.js';
import type { LogLevel } from '../../model/log.js';
import type { ProviderConfig, ProviderLog } from '../../sdk/index.js';
import { flushFrames, toFrame } from '../../wire/frames.js';
import { packFromWorker } from '../../wire/lists.js';
import { FLOOD_CAUSE, OutputMeter } from '../../wire/output-meter.js';
import type { ExitReason, FromWorker, PoolSpec } from '../../wire/protocol.js';

/** A cause has to fit a control message. */
const MAX_CAUSE_LENGTH = 10_000;

// Kept before a provider can replace it.
const exitThread = process.exit.bind(process);

/** A module's line to the server. */
export class Link {
  readonly log: ProviderLog;
  config: ProviderConfig;
  readonly #socket: Socket;
  readonly #directory: string;
  readonly #waiting: Buffer[] = [];
  readonly #meter = new OutputMeter();

  constructor(socket: Socket, spec: PoolSpec) {
    this.#socket = socket;
    this.#directory = dirname(isShippedModule(spec.entry) ? bundleOf(spec.entry) : spec.entry);
    this.config = Object.freeze(spec.config);
    const at =
      (level: LogLevel) =>
      (...parts: unknown[]) =>
        this.#write(level, format(...parts));
    this.log = Object.assign(at('info'), {
      debug: at('debug'),
      info: at('info'),
      warn: at('warn'),
      error: at('error'),
    });
  }

  send(message: FromWorker): void {
    this.#waiting.push(toFrame(packFromWorker(message)));
    this.#flush();
  }

  /** Sends a message once the work that is ready has run, so that replies which end together go out in one write. */
  sendSoon(message: FromWorker): void {
    if (this.#waiting.push(toFrame(packFromWorker(message))) === 1) process.nextTick(this.#flush);
  }

  /** Ends the thread, and with it the module's requests. */
  fatal(cause: string): never {
    const fatalCause = cause.slice(0, MAX_CAUSE_LENGTH);
    this.send({ type: 'fatal', cause: fatalCause });
    // What a full socket has not taken is lost with the thread. The port is slower to reach the server, but sure.
    parentPort?.postMessage({ fatalCause } satisfies ExitReason);
    return exitThread(1);
  }

  /** Gives up the module, but not the others of its thread. The server hangs up, so its requests wait for ever. */
  unusable(cause: string): Promise<never> {
    this.send({ type: 'unusable', cause: cause.slice(0, MAX_CAUSE_LENGTH) });
    return new Promise(() => {});
  }

  /** Sends `console` and the standard streams to the log. Node would buffer a flood of them without bound. */
  captureOutput(): void {
    for (const [stream, level] of [
      [process.stdout, 'info'],
      [process.stderr, 'warn'],
    ] as const) {
      stream.write = (chunk: string | Uint8Array, ...rest: unknown[]) => {
        this.#write(level, typeof chunk === 'string' ? chunk : Buffer.from(chunk).toString());
        const done = rest.at(-1);
        if (typeof done === 'function') done();
        return true;
      };
    }
  }

  /** An exception's message, with the place in the module that threw it. */
  explain(error: unknown): string {
    const stack = error instanceof Error ? String(error.stack) : '';
    for (const prefix of [`${pathToFileURL(this.#directory).href}/`, `${this.#directory}/`]) {
      const start = stack.indexOf(prefix);
      const place =
        start < 0
          ? undefined
          : /^[^\n]+?:\d+(?::\d+)?(?=\)?$)/m.exec(stack.slice(start + prefix.length).split('\n', 1)[0] ?? '');
      if (place) return `${messageOf(error)} (at ${prefix.startsWith('file:') ? decodeURI(place[0]) : place[0]})`;
    }
    return messageOf(error);
  }

  readonly #flush = (): void => flushFrames(this.#waiting, this.#socket);

  #write(level: LogLevel, output: string): void {
    const text = this.#meter.admit(output);
    if (text) this.send({ type: 'log', level, text });
    if (this.#meter.flooded) this.fatal(FLOOD_CAUSE);
  }
}
