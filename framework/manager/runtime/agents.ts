import { setTimeout as sleep } from 'node:timers/promises';
import type { Account } from '../../config/accounts.js';
import type { Config } from '../../config/config.js';
import { CimError } from '../../model/errors.js';
import type { Log } from '../../model/log.js';
import { Agent } from './agent.js';
import { type Launcher, processLauncher, threadLauncher } from './launch.js';

const RETRY_MS = 25;

export interface Placement {
  readonly group: string;
  /** Undefined for the server's own user. */
  readonly account: Account | undefined;
  /** Whether to wait for room. An up-call must not, because its own caller may hold the room. */
  readonly mayWait: boolean;
}

/** The agents that run: one for each group and user, and no more than `maxProviderProcesses`. */
export class Agents {
  readonly #config: Config;
  readonly #launchProcess: Launcher;
  readonly #running = new Set<Agent>();
  /** Agents that only read a module's description. They are brief, and do not count against the limit. */
  readonly #inspectors = new Set<Agent>();
  #closed = false;

  constructor(config: Config, log: Log, launchProcess = processLauncher(config, log)) {
    this.#config = config;
    this.#launchProcess = launchProcess;
  }

  list(): Agent[] {
    return [...this.#running].filter((agent) => agent.alive);
  }

  /** Calls `occupy` with the group's agent, at a moment when it is alive and will stay so. */
  async place<T>({ group, account, mayWait }: Placement, occupy: (agent: Agent) => T): Promise<T> {
    const { forceProviderProcesses, maxProviderProcesses, providerTimeout } = this.#config.values;
    // A thread cannot change its user, so such a module always gets a process.
    const inServer = !forceProviderProcesses && !account;
    const launch = inServer ? await threadLauncher() : this.#launchProcess;
    const deadline = performance.now() + (mayWait ? providerTimeout * 1000 : 0);
    for (;;) {
      const agent = this.list().find((other) => other.group === group && other.account?.uid === account?.uid);
      if (agent?.settling) await agent.settling;
      else if (agent) return occupy(agent);
      else if (inServer || maxProviderProcesses === 0 || this.#processes().length < maxProviderProcesses) {
        return occupy(this.#start(this.#running, group, account, launch));
      } else await this.#makeRoom(deadline);
    }
  }

  inspector(): Agent {
    return this.#start(this.#inspectors, 'inspection', undefined, this.#launchProcess);
  }

  async close(): Promise<void> {
    this.#closed = true;
    const all = [...this.#running, ...this.#inspectors];
    for (const agent of all) agent.kill('was stopped with the server');
    await Promise.all(all.map((agent) => agent.ended));
  }

  #processes(): Agent[] {
    return [...this.#running].filter((agent) => agent.pid !== process.pid);
  }

  #start(set: Set<Agent>, group: string, account: Account | undefined, launch: Launcher): Agent {
    if (this.#closed) throw new CimError('SERVER_IS_SHUTTING_DOWN', 'the server is stopping');
    const agent = new Agent(group, account, launch);
    set.add(agent);
    void agent.ended.then(() => set.delete(agent));
    return agent;
  }

  async #makeRoom(deadline: number): Promise<void> {
    const spare = this.#processes().find((agent) => agent.tenants.every(({ requests }) => requests === 0));
    if (!spare && performance.now() >= deadline) {
      const limit = this.#config.values.maxProviderProcesses;
      throw new CimError('FAILED', `all ${limit} agents that maxProviderProcesses allows are busy`);
    }
    if (spare) await Promise.all(spare.tenants.map((tenant) => tenant.retire()));
    await sleep(spare?.alive === false ? 1 : RETRY_MS);
  }
}
