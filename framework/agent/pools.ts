import { setTimeout as sleep } from 'node:timers/promises';
import { Piscina } from 'piscina';
import { WORKER_FILE } from '../config/package.js';
import { messageOf, systemCode } from '../model/errors.js';
import type { ExitReason, FromAgent, PoolSpec, ThreadTask, ToAgent } from '../wire/protocol.js';

/** A thread that outlasts this is blocked in a system call. */
const TERMINATE_MS = 1000;

interface Pool {
  readonly piscina: Piscina;
  crashed(error: unknown): void;
}

/**
 * The inside of an agent: a piscina pool for each module, or for the modules that share a thread. A thread runs one
 * lasting task for each of its modules, in which it talks to the server directly.
 */
export class Pools {
  readonly #pools = new Map<number, Pool>();
  readonly #tell: (message: FromAgent) => void;

  constructor(tell: (message: FromAgent) => void) {
    this.#tell = tell;
  }

  receive(message: ToAgent): void {
    if (message.type === 'start') this.#start(message.pool, message.task);
    else void this.#stop(message.pool);
  }

  async stopAll(): Promise<void> {
    await Promise.all([...this.#pools.keys()].map((id) => this.#stop(id)));
  }

  #start(id: number, task: ThreadTask): void {
    const { spec } = task;
    const { piscina, crashed } = this.#pools.get(id) ?? this.#create(id, spec);
    for (let thread = 0; thread < spec.threads; thread++) piscina.run(task).catch(crashed);
  }

  #create(id: number, spec: PoolSpec): Pool {
    const piscina = new Piscina({
      filename: WORKER_FILE,
      minThreads: 0,
      maxThreads: spec.threads,
      concurrentTasksPerWorker: spec.sharesThread ? Number.MAX_SAFE_INTEGER : 1,
      // With the default, timers freeze in a thread that has no task.
      atomics: 'disabled',
      recordTiming: false,
      // In the server's process, its own flags are not for providers.
      execArgv: [],
      // With less, a long enumeration's batches outlive the young generation. More would only cost memory.
      resourceLimits: { maxOldGenerationSizeMb: spec.heapLimitMB, maxYoungGenerationSizeMb: 24 },
    });
    let statedCause: string | undefined;
    // A provider can post anything on the same port.
    piscina.on('message', (message: Partial<ExitReason> | null | undefined) => {
      if (typeof message?.fatalCause === 'string') statedCause ??= message.fatalCause;
    });
    const crashed = (error: unknown) => {
      if (this.#pools.has(id)) this.#tell({ type: 'crashed', pool: id, cause: statedCause ?? causeOf(error, spec) });
    };
    piscina.on('error', crashed);
    const pool = { piscina, crashed };
    this.#pools.set(id, pool);
    return pool;
  }

  async #stop(id: number): Promise<void> {
    const piscina = this.#pools.get(id)?.piscina;
    this.#pools.delete(id);
    const stuck = await Promise.race([piscina?.destroy().catch(() => {}), sleep(TERMINATE_MS, true, { ref: false })]);
    this.#tell({ type: 'stopped', pool: id, stuck: stuck === true });
  }
}

function causeOf(error: unknown, spec: PoolSpec): string {
  if (systemCode(error) === 'ERR_WORKER_OUT_OF_MEMORY') {
    return `ran out of memory: it filled its heap of ${spec.heapLimitMB} MB (see providerMemoryLimitMB)`;
  }
  const exitCode = /^worker exited with code: (-?\d+)/.exec(messageOf(error))?.[1];
  return exitCode ? `exited with code ${exitCode}` : `lost its thread: ${messageOf(error)}`;
}
