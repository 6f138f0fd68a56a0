import type { Socket } from 'node:net';
import { FrameReader, toFrame } from '../agent/frames.js';
import type { FromWorker, ToWorker } from '../agent/protocol.js';
import { bareColumns } from '../model/binary.js';
import type { Caller } from '../model/caller.js';
import type { Shape } from '../model/instance.js';
import type { Origin } from '../model/source.js';

/** The server's end of one worker thread. */
export class Thread {
  state: 'starting' | 'connected' | 'ready' = 'starting';
  /** Its requests in flight. */
  load = 0;
  /** Stands for the module itself in the up-calls of `initialize` and of its background work. */
  readonly module: { call: Origin; upcalls: number };
  readonly #layouts = new WeakMap<Shape, number>();
  readonly #onSend: (message: ToWorker) => void;
  #lastLayout = 0;
  #socket: Socket | undefined;
  #waiting: Buffer[] = [];

  constructor(caller: Caller, onSend: (message: ToWorker) => void) {
    this.#onSend = onSend;
    this.module = { call: { caller, depth: 0, fromInitialize: true }, upcalls: 0 };
  }

  /** `onFault` hears of bytes that are no frames, and of whatever `onMessage` throws. */
  connect(socket: Socket, onMessage: (message: FromWorker) => void, onFault: (error: unknown) => void): void {
    const reader = new FrameReader(onMessage);
    this.state = 'connected';
    this.#socket = socket;
    socket.on('data', (bytes: Buffer) => {
      try {
        reader.push(bytes);
      } catch (error) {
        onFault(error);
      }
    });
    socket.resume();
    this.#flush();
  }

  ready(): void {
    this.state = 'ready';
    this.module.call = { caller: this.module.call.caller, depth: 0 };
  }

  /** While the thread is busy, what is sent in one turn of the event loop goes out in one write. */
  send(message: ToWorker): void {
    this.#onSend(message);
    const frame = toFrame(message);
    if (this.#socket && this.load === 0 && this.#waiting.length === 0) this.#socket.write(frame);
    else if (this.#waiting.push(frame) === 1) setImmediate(this.#flush);
  }

  /** The number by which the thread knows a class. */
  layout(shape: Shape): number {
    let id = this.#layouts.get(shape);
    if (id === undefined) {
      id = ++this.#lastLayout;
      this.#layouts.set(shape, id);
      this.send({
        type: 'layout',
        id,
        namespace: shape.namespace,
        className: shape.className,
        properties: bareColumns(shape),
      });
    }
    return id;
  }

  readonly #flush = (): void => {
    if (!this.#socket || this.#waiting.length === 0) return;
    this.#socket.write(this.#waiting.length === 1 ? (this.#waiting[0] as Buffer) : Buffer.concat(this.#waiting));
    this.#waiting = [];
  };
}
