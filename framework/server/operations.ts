import type { Broker } from '../broker/broker.js';
import type { Transport } from '../http/binding.js';
import { consume } from '../indications/delivery/destinations/consumer.js';
import { subscribe } from '../indications/subscriptions/transient.js';
import type { Caller } from '../model/caller.js';
import { CimError } from '../model/errors.js';
import { INTEROP_NAMESPACE } from '../model/names.js';
import type { OperationName } from '../model/operations.js';
import type { ServerOperations } from '../model/server-operations.js';
import { requireAdministrator } from '../security/authorization.js';
import type { ServerLog } from './log.js';
import { recentEntries } from './log-entries.js';
import { getModule, listModules } from './modules.js';

/** What the bindings get for one login. Rights are checked here or below, and never left to a binding. */
export function serverOperations(
  broker: Broker,
  log: Pick<ServerLog, 'path'>,
  caller: Caller,
  transport: Transport,
): ServerOperations {
  const { access, audit, manager, router } = broker;
  const operations = broker.as(caller);
  return Object.assign(operations, {
    schemas: router.schemas,
    requireRead: (namespace) => access.requireRead(caller, namespace),
    subscribe: (options) => subscribe(broker, caller, options),
    listModules: (options) => listModules(operations, options),
    getModule: (name, options) => getModule(operations, name, options),

    openConsumer(path) {
      if (caller.role === 'admin' || transport === 'export')
        return (indication) => consume(broker, path, indication, caller);
      audit.record('refusal', caller, { operation: 'exportIndication', target: path });
      throw new CimError('ACCESS_DENIED', `${caller.name} may not send indications to a consumer`);
    },

    async getModuleLog(wanted, options) {
      requireAdministrator(caller, 'read the log');
      const { name, group } = await getModule(operations, wanted, options);
      return recentEntries(log.path(), group ? [name, `agent ${group}`] : [name]);
    },

    agentStatistics() {
      access.requireRead(caller, INTEROP_NAMESPACE);
      const restarts = new Map(Array.from(manager.modules(), ({ name, restarts }) => [name, restarts]));
      return { running: manager.agents().length, restarts };
    },
  } satisfies Omit<ServerOperations, OperationName>);
}
