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
  /** When its last request ended, by `performance.now()`. */
  readonly lastUsed: number;
  /** A request of any module in one of its threads has made progress. */
  progressed(thread: number): void;
  /** `own` is false when a whole agent or a shared thread went, so that another module may be to blame. */
  lost(cause: string, own: boolean): void;
  retire(): Promise<void>;
}

/** The server's end of one agent. */
export class Agent {
  readonly group: string;
  readonly account: Account | undefined;
  /** Resolves once the agent is gone. */
  readonly ended: Promise<void>;
  readonly #connection: Connection;
  /** A pool has one tenant, unless modules share its thread. */
  readonly #pools = new Map<number, Set<Tenant>>();
  readonly #stopping = new Map<number, { timer: NodeJS.Timeout; done: () => void }>();
  #settled: Promise<unknown> | undefined;
  #lastPool = 0;
  /** The shared thread that takes more modules. A thread cannot unload one, so it takes none once one has left. */
  #shared: number | undefined;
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

  get tenants(): Tenant[] {
    return [...this.#pools.values()].flatMap((tenants) => [...tenants]);
  }

  get alive(): boolean {
    return this.#cause === undefined;
  }

  /** Pending while a pool is being stopped: if its thread will not end, the agent has to. */
  get settling(): Promise<unknown> | undefined {
    return this.#stopping.size > 0 ? this.#settled : undefined;
  }

  startPool(task: ThreadTask, tenant: Tenant): number {
    const pool = task.spec.sharesThread ? this.#sharedPoolFor(tenant) : ++this.#lastPool;
    this.#pools.set(pool, (this.#pools.get(pool) ?? new Set<Tenant>()).add(tenant));
    this.#connection.send({ type: 'start', pool, task });
    return pool;
  }

  tenantsOf(pool: number): Iterable<Tenant> {
    return this.#pools.get(pool) ?? [];
  }

  /** The threads of a pool are beyond use. */
  losePool(pool: number, cause: string): void {
    const tenants = [...this.tenantsOf(pool)];
    const names = tenants.map(({ moduleName }) => moduleName).join(', ');
    const shared = `lost the thread that ${names} share, because one of them ${cause}`;
    for (const tenant of tenants) tenant.lost(tenants.length === 1 ? cause : shared, tenants.length === 1);
  }

  /** Ends a pool's threads once its last tenant has left, and the agent if nothing else runs in it. */
  leavePool(pool: number, tenant: Tenant): Promise<void> {
    const tenants = this.#pools.get(pool);
    if (pool === this.#shared) this.#shared = undefined;
    if (!tenants?.delete(tenant) || tenants.size > 0) return Promise.resolve();
    this.#pools.delete(pool);
    if (!this.alive) return Promise.resolve();
    if (this.#pools.size === 0 && this.#connection.isProcess) {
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
    const { tenants } = this;
    for (const tenant of tenants) tenant.lost(cause, tenants.length === 1);
  }

  /** A module's new version must not join the thread in which its old one is winding up. */
  #sharedPoolFor({ moduleName }: Tenant): number {
    if (
      this.#shared === undefined ||
      [...this.tenantsOf(this.#shared)].some((other) => other.moduleName === moduleName)
    )
      this.#shared = ++this.#lastPool;
    return this.#shared;
  }

  #receive(message: FromAgent): void {
    // A thread that knows why it ends says so on its own socket, and that must be heard first.
    if (message.type === 'crashed') setTimeout(() => this.losePool(message.pool, String(message.cause)), LAST_WORDS_MS);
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
