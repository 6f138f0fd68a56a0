import { Conformer } from '../model/conform.js';
import { type CimError, toCimError } from '../model/errors.js';
import type { Log } from '../model/log.js';
import { cleanNamespace, DEFAULT_NAMESPACE, member } from '../model/names.js';
import { OPERATION_NAMES, OPERATIONS } from '../model/operation-table.js';
import type { CallOptions, OperationName, Operations, PathLike } from '../model/operations.js';
import { CimPath } from '../model/path.js';
import { type Batches, Results } from '../model/results.js';
import { requireSchema } from '../model/schema.js';
import type { Origin } from '../model/source.js';
import type { Audit } from '../security/audit.js';
import { associationOperations } from './association-operations.js';
import { recordChange, recordRefusal } from './audited.js';
import { instanceOperations } from './instance-operations.js';
import { queryOperations } from './query-operations.js';
import { schemaOperations } from './schema-operations.js';
import type { Handlers, Scope } from './scope.js';
import type { Statistics } from './statistics.js';
import { traceOperation } from './trace.js';

export interface DispatcherServices extends Pick<Scope, 'store' | 'router' | 'access' | 'enumerations'> {
  readonly statistics: Statistics;
  readonly audit: Audit;
  readonly log: Log;
}

const HANDLERS: Handlers<OperationName> = {
  ...schemaOperations,
  ...instanceOperations,
  ...associationOperations,
  ...queryOperations,
};

/** Only what the server's own class really serves is left to it; the rest goes to the repository or a provider. */
function authorizesItself(
  router: Scope['router'],
  operation: OperationName,
  namespace: string,
  args: unknown[],
): boolean {
  if (operation !== 'invokeMethod' && OPERATIONS[operation].changes !== 'instance') return false;
  const own = router.builtIn(namespace, (args[0] as { className: string }).className)?.builtIn;
  if (!own?.authorizesItself) return false;
  return (operation === 'invokeMethod' ? member(own.methods ?? {}, String(args[1])) : own.enumerate) !== undefined;
}

/** One caller's way into the broker. Every operation passes through `#enter`, whichever binding or up-call makes it. */
class Dispatcher {
  readonly #services: DispatcherServices;
  readonly #origin: Origin;

  constructor(services: DispatcherServices, origin: Origin) {
    this.#services = services;
    this.#origin = origin;
  }

  static {
    for (const operation of OPERATION_NAMES) {
      const { result, optionsAt, target, changes } = OPERATIONS[operation];
      const handler = HANDLERS[operation] as (scope: Scope, ...args: unknown[]) => unknown;
      const takesPath = target === 'path';
      const perform = (dispatcher: Dispatcher, args: unknown[]) => {
        if (takesPath) args[0] = CimPath.from(args[0] as PathLike);
        const options = (args[optionsAt] ?? {}) as CallOptions;
        const namespace = (takesPath && (args[0] as CimPath).namespace) || options.namespace;
        const scope = dispatcher.#enter(operation, namespace, options, args);
        const { caller } = dispatcher.#origin;
        if (takesPath) scope.access.requireRead(caller, scope.schema.namespace, (args[0] as CimPath).className);
        if (!changes) return handler(scope, ...args);
        return recordChange(dispatcher.#services.audit, scope, { caller, operation, args }, () =>
          handler(scope, ...args),
        );
      };
      async function single(this: Dispatcher, ...args: unknown[]): Promise<unknown> {
        const done = this.#services.statistics.begin(operation);
        const traced = this.#trace(operation, args);
        try {
          const value = await perform(this, args);
          traced?.();
          return value;
        } catch (error) {
          traced?.(error);
          throw this.#failed(operation, args, error);
        } finally {
          done?.();
        }
      }
      async function* batches(dispatcher: Dispatcher, args: unknown[]): Batches<unknown> {
        const done = dispatcher.#services.statistics.begin(operation);
        const traced = dispatcher.#trace(operation, args);
        try {
          yield* (perform(dispatcher, args) as Results<unknown>).batches();
          traced?.();
        } catch (error) {
          traced?.(error);
          throw dispatcher.#failed(operation, args, error);
        } finally {
          done?.();
        }
      }
      function stream(this: Dispatcher, ...args: unknown[]): Results<unknown> {
        return new Results(() => batches(this, args));
      }
      Object.defineProperty(Dispatcher.prototype, operation, { value: result === 'single' ? single : stream });
    }
  }

  #trace(operation: OperationName, args: readonly unknown[]): ((error?: unknown) => void) | undefined {
    const { trace } = this.#services.log;
    return trace && traceOperation(trace, operation, this.#origin, args);
  }

  #failed(operation: OperationName, args: unknown[], cause: unknown): CimError {
    const error = toCimError(cause);
    if (error.status === 'ACCESS_DENIED')
      recordRefusal(this.#services.audit, { caller: this.#origin.caller, operation, args });
    return error;
  }

  #enter(operation: OperationName, namespace: string | undefined, options: CallOptions, args: unknown[]): Scope {
    const { store, router, access, enumerations } = this.#services;
    const { caller, depth, fromInitialize, askedAt } = this.#origin;
    const name = namespace ?? DEFAULT_NAMESPACE;
    const schema = router.schemas.schema(name) ?? requireSchema(router.schemas, cleanNamespace(name));
    if (authorizesItself(router, operation, schema.namespace, args)) access.requireRead(caller, schema.namespace);
    else access.authorize(caller, operation, schema.namespace);
    const { signal, languages, contentLanguages, onContentLanguage } = options;
    return {
      store,
      router,
      access,
      enumerations,
      schema,
      conformer: new Conformer(router.schemas, schema.namespace, 'lenient'),
      call: {
        caller,
        depth,
        fromInitialize,
        askedNamespace: name,
        askedAt: OPERATIONS[operation].changes ? undefined : (askedAt ?? process.hrtime.bigint()),
        signal,
        languages,
        contentLanguages,
        onContentLanguage,
      },
    };
  }
}

export function operationsFor(services: DispatcherServices, origin: Origin): Operations {
  return new Dispatcher(services, origin) as unknown as Operations;
}
