import type { Config } from '../config/config.js';
import { ProviderManager } from '../manager/manager.js';
import type { Launcher } from '../manager/runtime/launch.js';
import type { Caller } from '../model/caller.js';
import type { Log } from '../model/log.js';
import type { Operations } from '../model/operations.js';
import type { Store } from '../model/store.js';
import { Audit } from '../security/audit.js';
import { Authorizer } from '../security/authorization.js';
import { serveControlClasses } from './control/index.js';
import { operationsFor } from './dispatcher.js';
import { Enumerations } from './enumerations.js';
import { Router } from './router.js';
import { Statistics } from './statistics.js';

export interface BrokerOptions {
  /** It must hold the shipped schema already. */
  readonly store: Store;
  readonly config: Config;
  readonly log: Log;
  /** The provider directories besides the shipped pack's. */
  readonly directories: readonly string[];
  /** Where the private copies of modules are kept. */
  readonly copies: string;
  /** Starts agents in another way than the server does. */
  readonly launch?: Launcher;
  /** Takes each line of the audit log. */
  readonly writeAudit?: (line: string) => void;
}

/** Serves the CIM operations from the repository, the providers and the server's own classes. */
export class Broker {
  readonly store: Store;
  readonly config: Config;
  readonly log: Log;
  readonly manager: ProviderManager;
  readonly router: Router;
  readonly enumerations: Enumerations;
  readonly access: Authorizer;
  readonly audit: Audit;
  readonly statistics = new Statistics();
  /** Where clients reach it, once a server listens for it. */
  urls: readonly string[] = [];

  constructor(options: BrokerOptions) {
    this.store = options.store;
    this.config = options.config;
    this.log = options.log;
    this.access = new Authorizer(this.store);
    this.audit = new Audit(this.config, options.writeAudit);
    this.manager = new ProviderManager({
      ...options,
      isReserved: (namespace, className) => this.router.builtIn(namespace, className) !== undefined,
      operations: (origin) => operationsFor(this, origin),
    });
    this.router = new Router(this.store, this.config, this.manager);
    this.enumerations = new Enumerations(this.config);
    serveControlClasses(this);
  }

  /** The operations, as one authenticated caller may use them. */
  as(caller: Caller): Operations {
    return operationsFor(this, { caller, depth: 0 });
  }

  /** The same for reads that count as one operation, so that providers may answer all from one look at the host. */
  asOneReading(caller: Caller): Operations {
    return operationsFor(this, { caller, depth: 0, askedAt: process.hrtime.bigint() });
  }

  /** Gives modules `graceMs` to clean up, and closes the repository. */
  async close(graceMs: number): Promise<void> {
    this.enumerations.closeAll();
    await this.manager.close(graceMs);
    await this.store.close();
  }
}
