import type { Conformer } from '../model/conform.js';
import type { OperationName, Operations } from '../model/operations.js';
import type { Schema } from '../model/schema.js';
import type { OperationContext } from '../model/source.js';
import type { Store } from '../model/store.js';
import type { Authorizer } from '../security/authorization.js';
import type { Enumerations } from './enumerations.js';
import type { Router } from './router.js';

/** What an operation works with once it has been authorized. */
export interface Scope {
  readonly store: Store;
  readonly router: Router;
  readonly access: Authorizer;
  readonly enumerations: Enumerations;
  /** Of the namespace that the operation is made in. */
  readonly schema: Schema;
  readonly conformer: Conformer;
  readonly call: OperationContext;
  /** Set under ContinueOnError. It takes one source's failure, and the other sources are still asked. */
  readonly tolerate?: (error: unknown) => void;
}

/** Operations as the broker implements them. A stream's arguments are checked at once, before it is read. */
export type Handlers<N extends OperationName> = {
  readonly [K in N]: (scope: Scope, ...args: Parameters<Operations[K]>) => ReturnType<Operations[K]>;
};
