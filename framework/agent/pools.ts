import { setTimeout as sleep } from 'node:timers/promises';
import { MessageChannel, type MessagePort, receiveMessageOnPort } from 'node:worker_threads';
import { Piscina } from 'piscina';
import { messageOf, systemCode } from '../model/errors.js';
import { FrameReader, messageIn, toFrame } from './frames.js';
import {
  CONTROL_CHANNEL,
  channelOf,
  type FromAgent,
  MAX_THREADS,
  type PoolSpec,
  poolOf,
  type ToAgent,
} from './protocol.js';
import type { ThreadTask } from './worker/index.js';

/** A thread that outlasts this is blocked in a system call. */
const TERMINATE_MS = 1000;

interface Pool {
  readonly piscina: Piscina;
  readonly ports: readonly MessagePort[];
}

/**
 * The inside of an agent: a piscina pool for each module, and the routing of frames to and from its threads.
 * Each thread runs one lasting task with a port of its own, because credit, cancellation and the answers to
 * up-calls must reach the very thread that holds the request.
 */
export class Pools {
  readonly #pools = new Map<number, Pool>();
  readonly #write: (frame: Uint8Array) => void;
  readonly #reader = new FrameReader((channel, frame) => this.#route(channel, frame));

  constructor(write: (frame: Uint8Array) => void) {
    this.#write = write;
  }

  receive(bytes: Buffer): void {
    this.#reader.push(bytes);
  }

  async stopAll(): Promise<void> {
    await Promise.all([...this.#pools.keys()].map((id) => this.#stop(id)));
  }

  #route(channel: number, frame: Buffer): void {
    if (channel !== CONTROL_CHANNEL) {
      // Posting a view would copy all of the buffer behind it.
      this.#pools.get(poolOf(channel))?.ports[channel % MAX_THREADS]?.postMessage(new Uint8Array(frame));
      return;
    }
    const message = messageIn<ToAgent>(frame);
    if (message.type === 'start') this.#start(message.pool, message.spec);
    else void this.#stop(message.pool);
  }

  #start(id: number, spec: PoolSpec): void {
    const piscina = new Piscina({
      filename: new URL('./worker/index.js', import.meta.url).href,
      minThreads: 0,
      maxThreads: spec.threads,
      // With the default, timers freeze in a thread that has no task.
      atomics: 'disabled',
      recordTiming: false,
      // In the server's process, its own flags are not for providers.
      execArgv: [],
      resourceLimits: { maxOldGenerationSizeMb: spec.heapLimitMB },
    });
    const crashed = (error: unknown) => {
      const ports = this.#pools.get(id)?.ports;
      if (!ports) return;
      // What a thread said last, such as why it ended, may still wait in its port.
      for (const port of ports) {
        for (let left = receiveMessageOnPort(port); left; left = receiveMessageOnPort(port)) this.#write(left.message);
      }
      this.#tell({ type: 'crashed', pool: id, cause: causeOf(error, spec) });
    };
    piscina.on('error', crashed);
    const ports = Array.from({ length: spec.threads }, (_, thread) => {
      const { port1, port2 } = new MessageChannel();
      const task: ThreadTask = { port: port2, channel: channelOf(id, thread), spec };
      piscina.run(task, { transferList: [port2] as never }).catch(crashed);
      return port1.on('message', this.#write);
    });
    this.#pools.set(id, { piscina, ports });
  }

  async #stop(id: number): Promise<void> {
    const pool = this.#pools.get(id);
    this.#pools.delete(id);
    for (const port of pool?.ports ?? []) port.close();
    const ended = pool?.piscina.destroy().catch(() => {});
    const stuck = await Promise.race([ended, sleep(TERMINATE_MS, true, { ref: false })]);
    this.#tell({ type: 'stopped', pool: id, stuck: stuck === true });
  }

  #tell(message: FromAgent): void {
    this.#write(toFrame(CONTROL_CHANNEL, message));
  }
}

function causeOf(error: unknown, spec: PoolSpec): string {
  if (systemCode(error) === 'ERR_WORKER_OUT_OF_MEMORY') {
    return `ran out of memory: it filled its heap of ${spec.heapLimitMB} MB (see providerMemoryLimitMB)`;
  }
  const exitCode = /^worker exited with code: (-?\d+)/.exec(messageOf(error))?.[1];
  return exitCode ? `exited with code ${exitCode}` : `lost its thread: ${messageOf(error)}`;
}
