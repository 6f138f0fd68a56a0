import type { Account } from '../../config/accounts.js';
import type { FromAgent, ThreadTask } from '../../wire/protocol.js';
import type { Connection, Launcher } from './launch.js';

/** Past this an agent's main thread counts as stuck too. */
const STOP_MS = 2500;
const LAST_WORDS_MS = 5;

/** What runs in an agent: one module's pool, as the agent sees it. */
export interface Tenant {
  readonly moduleName: string;
  readonly requests: number;
  /** `own` is false when the whole agent went, so that another module may be to blame. */
  lost(cause: string, own: boolean): void;
  retire(): Promise<void>;
}

/** The server's end of one agent. */
export class Agent {
  readonly group: string;
  readonly account: Account | undefined;
  readonly tenants = new Map<number, Tenant>();
  /** Resolves once the agent is gone. */
  readonly ended: Promise<void>;
  readonly #connection: Connection;
  readonly #stopping = new Map<number, { timer: NodeJS.Timeout; done: () => void }>();
  #settled: Promise<unknown> | undefined;
  #lastPool = 0;
  #cause: string | undefined;

  constructor(group: string, account: Account | undefined, launch: Launcher) {
    this.group = group;
    this.account = account;
    this.#connection = launch({
      group,
      account,
      onMessage: (message) => this.#receive(message),
      onFault: (cause) => this.kill(cause),
    });
    this.ended = this.#connection.ended.then((cause) => this.kill(cause));
  }

  get pid(): number {
    return this.#connection.pid;
  }

  get alive(): boolean {
    return this.#cause === undefined;
  }

  /** Pending while a pool is being stopped: if its thread will not end, the agent has to. */
  get settling(): Promise<unknown> | undefined {
    return this.#stopping.size > 0 ? this.#settled : undefined;
  }

  startPool(task: ThreadTask, tenant: Tenant): number {
    const pool = ++this.#lastPool;
    this.tenants.set(pool, tenant);
    this.#connection.send({ type: 'start', pool, task });
    return pool;
  }

  /** Ends a pool's threads, and the agent if nothing else runs in it. */
  stopPool(pool: number): Promise<void> {
    if (!this.tenants.delete(pool) || !this.alive) return Promise.resolve();
    if (this.tenants.size === 0 && this.#connection.isProcess) {
      this.kill('was stopped');
      return this.ended;
    }
    const stopped = new Promise<void>((done) => {
      this.#stopping.set(pool, { done, timer: setTimeout(() => this.#stopped(pool, true), STOP_MS) });
    });
    this.#settled = Promise.all([this.#settled, stopped]).then(() => {});
    this.#connection.send({ type: 'stop', pool });
    return stopped;
  }

  kill(cause: string): void {
    if (!this.alive) return;
    this.#cause = cause;
    this.#connection.kill();
    for (const pool of [...this.#stopping.keys()]) this.#stopped(pool, false);
    const tenants = [...this.tenants.values()];
    for (const tenant of tenants) tenant.lost(cause, tenants.length === 1);
  }

  #receive(message: FromAgent): void {
    // A thread that knows why it ends says so on its own socket, and that must be heard first.
    if (message.type === 'crashed')
      setTimeout(() => this.tenants.get(message.pool)?.lost(String(message.cause), true), LAST_WORDS_MS);
    else if (message.type === 'stopped') this.#stopped(message.pool, message.stuck);
    else this.kill(String(message.cause));
  }

  #stopped(pool: number, stuck: boolean): void {
    const stopping = this.#stopping.get(pool);
    if (!stopping) return;
    this.#stopping.delete(pool);
    clearTimeout(stopping.timer);
    if (stuck && this.#connection.isProcess)
      this.kill('lost its agent, in which a module of its group was blocked in a system call');
    stopping.done();
  }
}
