import type { Config } from '../../config/config.js';
import type { ProviderManager } from '../../manager/manager.js';
import type { Caller } from '../../model/caller.js';
import type { Log } from '../../model/log.js';
import type { Operations } from '../../model/operations.js';
import type { Store } from '../../model/store.js';
import type { Audit } from '../../security/audit.js';
import type { Authorizer } from '../../security/authorization.js';
import type { Enumerations } from '../enumerations.js';
import type { Router } from '../router.js';
import type { Statistics } from '../statistics.js';

/** The parts of the broker that the server's own classes show and control. */
export interface ControlHost {
  readonly store: Store;
  readonly config: Config;
  readonly log: Log;
  readonly manager: ProviderManager;
  readonly router: Router;
  readonly enumerations: Enumerations;
  readonly access: Authorizer;
  readonly audit: Audit;
  readonly statistics: Statistics;
  readonly urls: readonly string[];
  as(caller: Caller): Operations;
}
