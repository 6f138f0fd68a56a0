import type { Socket } from 'node:net';
import type { Caller } from '../../model/caller.js';
import type { Property, Shape } from '../../model/objects.js';
import type { Origin } from '../../model/source.js';
import { FrameReader, flushFrames, MAX_FRAME_BYTES, toFrame } from '../../wire/frames.js';
import { packToWorker, unpackFromWorker } from '../../wire/lists.js';
import type { FromWorker, ToWorker } from '../../wire/protocol.js';

/** What a thread has not read waits in the server's memory. */
const MAX_UNREAD_BYTES = 2 * MAX_FRAME_BYTES;
/** What a worker needs of a property, to put a value in its row and to word a misfit. */
const WORKER_NEEDS: (keyof Property)[] = [
  'name',
  'type',
  'isArray',
  'arraySize',
  'referenceClass',
  'embedded',
  'embeddedClass',
  'key',
];
/** How many callers a thread remembers. */
const CALLER_SLOTS = 64;

/** The server's end of one worker thread. */
export class Thread {
  state: 'starting' | 'connected' | 'ready' = 'starting';
  /** Its requests in flight. */
  load = 0;
  /** Stands for the module itself in the up-calls of `initialize` and of its background work. */
  readonly module: { call: Origin; upcalls: number };
  readonly #layouts = new WeakMap<Shape, number>();
  readonly #properties = new WeakMap<Property, number>();
  readonly #callers = new Map<Caller, number>();
  readonly #onSend: (message: ToWorker) => void;
  #lastLayout = 0;
  #propertyCount = 0;
  #socket: Socket | undefined;
  #onFault: ((error: unknown) => void) | undefined;
  readonly #waiting: Buffer[] = [];

  constructor(caller: Caller, onSend: (message: ToWorker) => void) {
    this.#onSend = onSend;
    this.module = { call: { caller, depth: 0, fromInitialize: true }, upcalls: 0 };
  }

  /** `onFault` hears of bytes that are no frames, and of whatever `onMessage` throws. */
  connect(
    socket: Socket,
    onMessage: (message: FromWorker, bytes: number) => void,
    onFault: (error: unknown) => void,
  ): void {
    const reader = new FrameReader((packed, bytes) => onMessage(unpackFromWorker(packed), bytes));
    this.state = 'connected';
    this.#socket = socket;
    this.#onFault = onFault;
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

  /** While the thread is busy, what is sent in one turn of the event loop goes out in one write, unless the thread may be waiting for it. */
  send(message: ToWorker): void {
    this.#onSend(message);
    if ((this.#socket?.writableLength ?? 0) > MAX_UNREAD_BYTES) {
      setImmediate(() => this.#onFault?.(new Error(`it left ${MAX_UNREAD_BYTES} bytes unread`)));
      return;
    }
    const count = this.#waiting.push(toFrame(packToWorker(message)));
    // These two only prepare the request that follows them.
    const prepares = message.type === 'caller' || message.type === 'layout';
    const awaited = message.type === 'answer' || message.type === 'credit';
    if (awaited || (!prepares && this.load === 0)) this.#flush();
    else if (count === 1) setImmediate(this.#flush);
  }

  /** The number by which the thread knows a caller. */
  caller(caller: Caller): number {
    let slot = this.#callers.get(caller);
    if (slot === undefined) {
      if (this.#callers.size === CALLER_SLOTS) this.#callers.clear();
      slot = this.#callers.size;
      this.send({ type: 'caller', slot, caller });
      this.#callers.set(caller, slot);
    }
    return slot;
  }

  /** The number by which the thread knows a class. */
  layout(shape: Shape): number {
    let id = this.#layouts.get(shape);
    if (id === undefined) {
      id = ++this.#lastLayout;
      this.#layouts.set(shape, id);
      const added = shape.properties.filter((property) => !this.#properties.has(property));
      for (const property of added) this.#properties.set(property, this.#propertyCount++);
      this.send({
        type: 'layout',
        id,
        namespace: shape.namespace,
        className: shape.className,
        properties: shape.properties.map((property) => this.#properties.get(property) as number),
        added: JSON.stringify(added, WORKER_NEEDS),
      });
    }
    return id;
  }

  readonly #flush = (): void => {
    if (this.#socket) flushFrames(this.#waiting, this.#socket);
  };
}
