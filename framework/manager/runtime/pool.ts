import type { Config } from '../../config/config.js';
import { CimError, messageOf } from '../../model/errors.js';
import type { Log } from '../../model/log.js';
import type { Shape } from '../../model/objects.js';
import type { Operations } from '../../model/operations.js';
import type { OperationContext, Origin } from '../../model/source.js';
import { OutputMeter } from '../../wire/output-meter.js';
import { type FromWorker, MODULE_CONTEXT, type PoolSpec, type Task, type ToWorker } from '../../wire/protocol.js';
import type { Agent, Tenant } from './agent.js';
import { type About, traceMessage } from './agent-trace.js';
import { protocolFault } from './launch.js';
import type { ModuleStore } from './module-store.js';
import { ProviderRequest } from './request.js';
import { Switchboard } from './switchboard.js';
import { Thread } from './thread.js';
import { type UpcallOwner, UpcallServer } from './upcalls.js';
import { Watchdog } from './watchdog.js';

export interface PoolOwner {
  readonly moduleName: string;
  readonly config: Config;
  readonly log: Log;
  readonly store: ModuleStore;
  operations(origin: Origin): Operations;
  /** `blamed` is false when the module was idle in an agent that another one brought down. */
  crashed(cause: string, blamed: boolean): void;
}

const LOG_LEVELS = new Set(['debug', 'info', 'warn', 'error']);

/** One loaded copy of a module: its threads in an agent, and the requests that they serve. */
export class ModulePool implements Tenant {
  readonly spec: PoolSpec;
  /** Resolves once the threads are gone, for whatever reason. */
  readonly ended: Promise<void>;
  lastUsed = performance.now();
  readonly #owner: PoolOwner;
  readonly #agent: Agent;
  readonly #id: number;
  readonly #threads: readonly Thread[];
  readonly #upcalls: readonly UpcallServer[];
  readonly #switchboard: Switchboard;
  readonly #requests = new Map<number, ProviderRequest>();
  readonly #watchdog: Watchdog;
  readonly #meter = new OutputMeter();
  #state: 'open' | 'draining' | 'cleaning' | 'ended' = 'open';
  #lastId = MODULE_CONTEXT;
  #idleTimer: NodeJS.Timeout | undefined;
  #resolveEnded = () => {};

  constructor(owner: PoolOwner, agent: Agent, spec: PoolSpec) {
    this.spec = spec;
    this.#owner = owner;
    this.#agent = agent;
    this.ended = new Promise((resolve) => {
      this.#resolveEnded = resolve;
    });
    // A request is traced where its class is known.
    const onSend = (message: ToWorker) => message.type !== 'request' && this.#trace(message);
    this.#threads = Array.from({ length: spec.threads }, () => new Thread(spec.caller, onSend));
    this.#upcalls = this.#threads.map(
      (thread) => new UpcallServer(owner.operations, owner.store, (answer) => thread.send(answer)),
    );
    this.#watchdog = new Watchdog({
      requests: this.#requests,
      timeoutMs: () => owner.config.values.providerTimeout * 1000,
      booted: (thread) => this.#threads[thread]?.state !== 'starting',
      ping: (thread) => this.#threads[thread]?.send({ type: 'ping' }),
      overdue: (request, stuck) => this.#overdue(request, stuck),
    });
    this.#switchboard = new Switchboard(
      spec.threads,
      (socket, index) =>
        this.#threads[index]?.connect(
          socket,
          (message, bytes) => this.#receive(index, message, bytes),
          (error) => agent.losePool(this.#id, protocolFault(error)),
        ),
      (error) => this.lost(`could not get a socket: ${error.message}`, true),
    );
    this.#id = agent.startPool({ spec, address: this.#switchboard.address, token: this.#switchboard.token }, this);
    owner.log.trace?.('ProviderManager', 2, `${owner.moduleName} starts in process ${agent.pid}`);
    this.#checkIdle();
  }

  get moduleName(): string {
    return this.#owner.moduleName;
  }

  get requests(): number {
    return this.#requests.size;
  }

  /** Whether it takes new requests. */
  get open(): boolean {
    return this.#state === 'open';
  }

  /** Sends a task to the given thread, or to the least busy one. */
  start(task: Task, shape: Shape | undefined, call: OperationContext, index = this.#leastBusy()): ProviderRequest {
    const thread = this.#threads[index] as Thread;
    const id = ++this.#lastId;
    const { caller, askedAt, languages, contentLanguages, propertyList, fromInitialize } = call;
    const layout = shape && thread.layout(shape);
    const message: ToWorker = {
      type: 'request',
      id,
      task,
      layout,
      caller: thread.caller(caller),
      askedAt,
      languages,
      contentLanguages,
      propertyList,
      fromInitialize,
    };
    this.#trace(message, { className: shape?.className, caller });
    thread.send(message);
    const request = new ProviderRequest(id, index, call, (message) => {
      thread.send(message);
      if (message.type !== 'cancel') return;
      this.#upcalls[index]?.closeAll(request);
      this.#watchdog.watch();
    });
    thread.load++;
    this.#requests.set(id, request);
    this.#watchdog.watch();
    return request;
  }

  /** Sends a message about a request in flight to its thread. */
  tell(message: ToWorker, request: ProviderRequest): void {
    this.#threads[request.thread]?.send(message);
  }

  reconfigure(): void {
    if (this.#state === 'ended') return;
    for (const thread of this.#threads) thread.send({ type: 'config', config: this.#owner.config.forProviders });
    clearTimeout(this.#idleTimer);
    this.#checkIdle();
  }

  #receive(index: number, message: FromWorker, bytes: number): void {
    const thread = this.#threads[index] as Thread;
    this.#trace(message);
    switch (message.type) {
      case 'chunk': {
        const request = this.#requests.get(message.id);
        if (!request) break;
        request.receive(message);
        if (message.last) this.#forget(request);
        else if (!request.abandoned) for (const tenant of this.#agent.tenantsOf(this.#id)) tenant.progressed(index);
        break;
      }
      case 'ready':
        thread.ready();
        break;
      case 'awake':
        this.#watchdog.awake(index);
        break;
      case 'pong':
        this.#watchdog.ponged(index);
        break;
      case 'log': {
        const text = LOG_LEVELS.has(message.level) && this.#meter.admit(String(message.text));
        if (text) this.#owner.log[message.level](`${this.moduleName}: ${text}`);
        break;
      }
      case 'fatal':
        this.#agent.losePool(this.#id, String(message.cause));
        break;
      case 'unusable':
        this.lost(String(message.cause), true);
        break;
      default:
        void this.#upcalls[index]?.serve(
          message,
          message.type === 'upcall' ? this.#upcallOwner(thread, message.request) : undefined,
          bytes,
        );
    }
  }

  progressed(thread: number): void {
    this.#watchdog.progressed(thread);
  }

  lost(cause: string, own: boolean): void {
    if (this.#state === 'ended') return;
    this.#owner.crashed(cause, this.open && (own || this.requests > 0));
    this.#end(new CimError('FAILED', `the module ${this.moduleName} ${cause}`));
  }

  /** Lets the requests in flight end, or cancels them with `reason`. Then runs `cleanup` and ends the threads. */
  retire(reason?: CimError): Promise<void> {
    if (this.open) this.#state = 'draining';
    if (this.#state !== 'draining') return this.ended;
    for (const request of this.#requests.values()) if (reason || request.lasting) request.cancel(reason);
    this.#cleanUpIfDrained();
    return this.ended;
  }

  #trace(message: ToWorker | FromWorker, about?: About): void {
    const { trace } = this.#owner.log;
    if (!trace) return;
    const agent = { module: this.moduleName, user: this.spec.caller.name, pid: this.#agent.pid };
    traceMessage(trace, agent, message, about);
  }

  #leastBusy(): number {
    const threads = this.#threads;
    return threads.reduce((best, { load }, index) => (load < (threads[best] as Thread).load ? index : best), 0);
  }

  #upcallOwner(thread: Thread, id: number): UpcallOwner | undefined {
    if (id === MODULE_CONTEXT) return thread.module;
    const request = this.#requests.get(id);
    return request?.abandoned ? undefined : request;
  }

  #forget(request: ProviderRequest): void {
    const thread = this.#threads[request.thread] as Thread;
    this.#requests.delete(request.id);
    thread.load--;
    this.#upcalls[request.thread]?.closeStreams(request);
    this.lastUsed = performance.now();
    this.#cleanUpIfDrained();
  }

  #overdue(request: ProviderRequest, stuck: boolean): void {
    const limit = `timed out: it made no progress within providerTimeout (${this.#owner.config.values.providerTimeout} s)`;
    const ready = this.#threads[request.thread]?.state === 'ready';
    const starting = `${limit} while it was being imported or initialized`;
    if (stuck)
      this.#agent.losePool(this.#id, ready ? `${limit}, and its thread is stuck in a loop or a system call` : starting);
    else if (!ready) this.lost(starting, true);
    else {
      if (!request.abandoned) this.#owner.log.warn(`the module ${this.moduleName} ${limit}`);
      request.cancel(new CimError('FAILED', `the module ${this.moduleName} ${limit}`));
      this.#forget(request);
    }
  }

  #cleanUpIfDrained(): void {
    if (this.#state !== 'draining') return;
    for (const request of this.#requests.values()) if (!request.abandoned) return;
    this.#state = 'cleaning';
    const call = { caller: this.spec.caller, depth: 0 };
    const cleanups = this.#threads.map(async ({ state }, index) => {
      try {
        if (state === 'ready' && this.spec.initialize)
          await this.start({ op: 'cleanup' }, undefined, call, index).next();
      } catch (error) {
        this.#owner.log.warn(`cleanup: ${messageOf(error)}`);
      }
    });
    void Promise.all(cleanups).then(() => this.#end());
  }

  /** Modules that share a thread stop together, since one that stopped alone would free nothing. */
  #checkIdle(): void {
    const tenants = [...this.#agent.tenantsOf(this.#id)];
    const limit = this.#owner.config.values.providerIdleTimeout * 1000;
    const left = Math.max(...tenants.map(({ lastUsed }) => lastUsed)) + limit - performance.now();
    if (left <= 0 && tenants.every(({ requests }) => requests === 0))
      for (const tenant of tenants) void tenant.retire();
    else this.#idleTimer = setTimeout(() => this.#checkIdle(), left > 0 ? left : limit).unref();
  }

  #end(error?: CimError): void {
    if (this.#state === 'ended') return;
    this.#state = 'ended';
    this.#owner.log.trace?.('ProviderManager', error ? 1 : 2, error?.message ?? `${this.moduleName} has stopped`);
    this.#watchdog.stop();
    clearTimeout(this.#idleTimer);
    for (const request of this.#requests.values()) request.finish(error);
    this.#requests.clear();
    for (const upcalls of this.#upcalls) upcalls.closeAll();
    this.#switchboard.close();
    void this.#agent.leavePool(this.#id, this).then(this.#resolveEnded);
  }
}
