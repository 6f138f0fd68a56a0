import { setTimeout as sleep } from 'node:timers/promises';
import { type Account, findAccount, OWN_UID } from '../../config/accounts.js';
import { backOff } from '../../model/back-off.js';
import { type Caller, SERVER_CALLER } from '../../model/caller.js';
import { CimError, messageOf } from '../../model/errors.js';
import { withValues } from '../../model/objects.js';
import type { OperationContext } from '../../model/source.js';
import { cleanText } from '../../model/values.js';
import type { PoolSpec } from '../../wire/protocol.js';
import type { Copy } from '../deploy/copies.js';
import {
  MODULE_CLASS,
  MODULE_STATUS,
  type ModuleRegistration,
  type ModuleStatus,
  readModule,
  registrations,
} from '../registry/registration.js';
import { ModuleStore } from './module-store.js';
import { ModulePool, type PoolOwner } from './pool.js';
import { heapLimitMB, type Services } from './services.js';

const FIRST_BACKOFF_MS = 100;
const MAX_BACKOFF_MS = 5000;
/** Failures this far apart no longer add up to Degraded. */
const FORGET_FAILURES_MS = 3_600_000;
/** A new version waits this long for the old one's `cleanup`, which may free a port or a lock. */
const HANDOVER_MS = 1000;

/** Where a module's code is: a private copy, or a file of the shipped pack. */
export type ModuleCode = ({ readonly copy: Copy } | { readonly path: string }) &
  Pick<PoolSpec, 'threads' | 'sharesThread'>;

/** A registered module. It starts a pool for each user that it runs as, and answers for their failures. */
export class ProviderModule {
  registration: ModuleRegistration;
  /** How often it has crashed or hung since it was registered or the server started. */
  restarts = 0;
  readonly #services: Services;
  readonly #findCode: (location: string) => Promise<ModuleCode>;
  readonly #owner: PoolOwner;
  /** By the requestor's user id, or -1 for a module that always runs as one user. */
  readonly #pools = new Map<number, ModulePool>();
  readonly #starting = new Map<number, Promise<void>>();
  readonly #live = new Set<ModulePool>();
  /** Changes whenever the running pools no longer match the registration or the code. */
  #version: string;
  #removed = false;
  #failures = 0;
  #failuresInARow = 0;
  #lastFailure = -Infinity;

  constructor(
    services: Services,
    registration: ModuleRegistration,
    version: string,
    findCode: (location: string) => Promise<ModuleCode>,
  ) {
    this.#services = services;
    this.registration = registration;
    this.#version = version;
    this.#findCode = findCode;
    const { config, log, store, operations } = services;
    const crashed = (cause: string, blamed: boolean) => this.#crashed(cause, blamed);
    this.#owner = {
      moduleName: registration.name,
      config,
      log,
      store: new ModuleStore(store, registration.name),
      operations,
      crashed,
    };
  }

  get name(): string {
    return this.registration.name;
  }

  /** Whether its indication generators may run. */
  get mayIndicate(): boolean {
    return !this.#removed && this.registration.status === 'ok' && !this.#pastLimit;
  }

  get #pastLimit(): boolean {
    return this.#failures > this.#services.config.values.maxFailedProviderModuleRestarts;
  }

  /** The pool that is ready to serve a caller, if there is one. */
  running(caller: Caller): ModulePool | undefined {
    const pool = this.#pools.get(this.#slot(caller));
    return pool?.open ? pool : undefined;
  }

  /** Starts a pool if need be. Use `running` right after it, and come back if that pool has gone again. */
  async ensure(call: OperationContext): Promise<void> {
    this.#checkEnabled();
    const slot = this.#slot(call.caller);
    let starting = this.#starting.get(slot);
    if (!starting) {
      starting = this.#start(slot, call).finally(() => this.#starting.delete(slot));
      this.#starting.set(slot, starting);
    }
    await starting;
  }

  /** A request has been answered, so the next crash is no longer one of a series. */
  answered(): void {
    this.#failuresInARow = 0;
  }

  update(registration: ModuleRegistration, version: string): void {
    const enabled = registration.status === 'ok' && this.registration.status !== 'ok';
    const replaced = version !== this.#version;
    this.registration = registration;
    this.#version = version;
    if (enabled || replaced) {
      this.#failures = 0;
      this.#failuresInARow = 0;
    }
    if (registration.status === 'stopped') void this.retire(this.#stoppedError());
    else if (replaced) void this.retire();
  }

  remove(reason?: CimError): Promise<void> {
    this.#removed = true;
    return this.retire(reason);
  }

  /** Ends its pools: with `reason` at once, and otherwise when their requests have ended. */
  async retire(reason?: CimError): Promise<void> {
    await Promise.all([...this.#live].map((pool) => pool.retire(reason)));
  }

  /** Tells the running pools of a changed configuration. */
  reconfigure(): void {
    for (const pool of this.#live) pool.reconfigure();
  }

  /** Stores a status. `from` limits the statuses that it replaces. */
  setStatus(status: ModuleStatus, description: string | null, from?: ModuleStatus): Promise<void> {
    return this.#services.store.change((draft) => {
      const instance = registrations(draft, MODULE_CLASS).find((module) => module.get('Name') === this.name);
      if (!instance || (from && readModule(instance).status !== from)) return;
      draft.putInstance(
        withValues(instance, { OperationalStatus: [MODULE_STATUS[status]], OtherStatusDescription: description }),
      );
    });
  }

  #slot(caller: Caller): number {
    return this.registration.userContext === 'requestor' ? (caller.uid ?? -2) : -1;
  }

  #stoppedError(): CimError {
    return new CimError(
      'NOT_SUPPORTED',
      `the module ${this.name} is disabled; enable it with cimprovider -e -m ${this.name}`,
    );
  }

  #checkEnabled(): void {
    if (this.#removed) throw new CimError('NOT_SUPPORTED', `the module ${this.name} is no longer registered`);
    if (this.registration.status === 'stopped') throw this.#stoppedError();
  }

  async #start(slot: number, call: OperationContext): Promise<void> {
    const { agents, copies, config } = this.#services;
    const account = await this.#account(call.caller);
    await this.#backOff();
    const retiring = [...this.#live].filter((pool) => !pool.open).map((pool) => pool.ended);
    await Promise.race([Promise.all(retiring), sleep(HANDOVER_MS, null, { ref: false })]);
    const code = await this.#findCode(this.registration.location);
    const version = this.#version;
    const copy = 'copy' in code ? code.copy : undefined;
    if (copy) copies.hold(copy.folder);
    let pool: ModulePool | undefined;
    let lent: Awaited<ReturnType<typeof copies.lend>> | undefined;
    try {
      lent = copy && account && (await copies.lend(copy, account));
      const entry = 'path' in code ? code.path : (lent?.entry ?? (await copies.entryPath(code.copy)));
      const caller: Caller = account
        ? { name: account.name, role: 'reader', uid: account.uid, groups: account.groups }
        : SERVER_CALLER;
      const spec = {
        entry,
        threads: code.threads,
        sharesThread: code.sharesThread,
        heapLimitMB: heapLimitMB(config),
        initialize: true,
        caller,
        config: config.forProviders,
      };
      const placement = { group: this.registration.group, account, mayWait: call.depth === 0 };
      pool = await agents.place(placement, (agent) => new ModulePool(this.#owner, agent, spec));
    } finally {
      void Promise.resolve(pool?.ended).then(() => {
        if (pool) this.#live.delete(pool);
        if (pool === this.#pools.get(slot)) this.#pools.delete(slot);
        if (copy) copies.release(copy.folder);
        return lent?.remove();
      });
    }
    this.#live.add(pool);
    this.#pools.set(slot, pool);
    if (version !== this.#version || this.#removed || this.registration.status === 'stopped') void pool.retire();
  }

  /** The user that the agent must become, or undefined for the server's own. */
  async #account(caller: Caller): Promise<Account | undefined> {
    const { userContext } = this.registration;
    if (userContext === 'server') return undefined;
    const user = userContext === 'requestor' ? caller.uid : userContext === 'privileged' ? 0 : userContext.user;
    if (user === undefined) {
      throw new CimError(
        'ACCESS_DENIED',
        `the module ${this.name} runs as its caller, and ${caller.name} has no account on this host`,
      );
    }
    if (user === OWN_UID) return undefined;
    const account = await findAccount(user);
    if (!account) throw new CimError('FAILED', `the module ${this.name} runs as the user ${user}, who does not exist`);
    if (account.uid === OWN_UID) return undefined;
    if (OWN_UID === 0) return account;
    throw new CimError(
      'FAILED',
      `the module ${this.name} runs as ${account.name}, which needs a server that runs as root`,
    );
  }

  async #backOff(): Promise<void> {
    if (this.#failuresInARow < 2) return;
    const longest = Math.min(MAX_BACKOFF_MS, this.#services.config.values.providerTimeout * 500);
    const pause = backOff(this.#failuresInARow - 2, FIRST_BACKOFF_MS, longest);
    await sleep(Math.max(0, this.#lastFailure + pause - performance.now()));
  }

  #crashed(cause: string, blamed: boolean): void {
    const { log } = this.#services;
    const message = `the module ${this.name} ${cause}`;
    if (!blamed) {
      log.warn(message);
      return;
    }
    if (performance.now() - this.#lastFailure > FORGET_FAILURES_MS) this.#failures = 0;
    this.#lastFailure = performance.now();
    this.#failures++;
    this.restarts++;
    const series = ++this.#failuresInARow;
    // A long series is logged at 4, 8, 16 and so on, so that it cannot flood the log.
    if (series < 4 || (series & (series - 1)) === 0)
      log.error(series > 1 ? `${message} (${series} times in a row)` : message);
    if (!this.#pastLimit || this.registration.status !== 'ok') return;
    log.error(
      `the module ${this.name} is Degraded after ${this.#failures} failures; cimprovider -e -m ${this.name} clears that`,
    );
    this.setStatus('degraded', cleanText(message), 'ok').catch((error) =>
      log.error(`cannot store a module's status: ${messageOf(error)}`),
    );
  }
}
