import {
  CAPABILITY_CLASS,
  listOf,
  MODULE_CLASS,
  moduleNameOf,
  readModule,
  textOf,
} from '../../manager/registry/registration.js';
import { CimError } from '../../model/errors.js';
import { INTERNAL_NAMESPACE, INTEROP_NAMESPACE, sameName } from '../../model/names.js';
import { CimPath } from '../../model/path.js';
import { describeValue } from '../../model/values.js';
import { requireAdministrator } from '../../security/authorization.js';
import type { ServerLog } from '../../server/log.js';
import { recentEntries } from '../../server/log-entries.js';
import type { ApiCall, Route } from './route.js';

function all({ operations, options }: ApiCall, namespace: string, className: string) {
  return operations.enumerateInstances(className, { ...options, namespace }).toArray();
}

async function listModules(call: ApiCall) {
  const [modules, capabilities, agents] = await Promise.all([
    all(call, INTEROP_NAMESPACE, MODULE_CLASS),
    all(call, INTEROP_NAMESPACE, CAPABILITY_CLASS),
    all(call, INTERNAL_NAMESPACE, 'PG_ProviderAgent'),
  ]);
  return modules.map((module) => {
    const { name, status, location } = readModule(module);
    const classes = capabilities
      .filter((capability) => sameName(moduleNameOf(capability), name))
      .flatMap((each) => listOf(each, 'Namespaces').map((namespace) => `${namespace}:${textOf(each, 'ClassName')}`));
    return {
      name,
      status,
      lastError: module.get('OtherStatusDescription'),
      vendor: module.get('Vendor'),
      version: module.get('Version'),
      location,
      group: module.get('ModuleGroupName'),
      classes: [...new Set(classes)].sort(),
      processIds: agents
        .filter((agent) => listOf(agent, 'Modules').includes(name))
        .map((agent) => agent.get('ProcessId')),
    };
  });
}

async function findModule(call: ApiCall) {
  const wanted = call.parameters.require('module');
  const module = (await listModules(call)).find(({ name }) => sameName(name, wanted));
  if (!module) throw new CimError('NOT_FOUND', `there is no module ${describeValue(wanted)}`);
  return module;
}

function control(action: string, method: string, summary: string): Route {
  return {
    method: 'POST',
    path: `/modules/{module}/${action}`,
    id: `${action}Module`,
    summary,
    gives: 'Module',
    async run(call) {
      const keys = { Name: (await findModule(call)).name };
      const path = new CimPath(MODULE_CLASS, keys, { namespace: INTEROP_NAMESPACE });
      await call.operations.invokeMethod(path, method, {}, call.options);
      return findModule(call);
    },
  };
}

export const moduleRoutes: Route[] = [
  {
    method: 'GET',
    path: '/modules',
    id: 'listModules',
    summary: 'The provider modules, and the files that could not be registered.',
    gives: 'Modules',
    run: async (call) => ({
      items: await listModules(call),
      refused: (await all(call, INTERNAL_NAMESPACE, 'PG_RefusedModule')).map((file) => ({
        path: file.get('Path'),
        module: file.get('ModuleName'),
        reason: file.get('Reason'),
      })),
    }),
  },
  {
    method: 'GET',
    path: '/modules/{module}',
    id: 'getModule',
    summary: 'One provider module.',
    gives: 'Module',
    run: findModule,
  },
  control('enable', 'start', 'Enables a module, unless it is enabled already.'),
  control('disable', 'stop', 'Disables a module, unless it is disabled already.'),
  {
    method: 'GET',
    path: '/modules/{module}/log',
    id: 'getModuleLog',
    summary: "The latest entries of the server's log that name the module, oldest first. For administrators.",
    query: ['limit'],
    gives: 'Log',
    async run(call) {
      requireAdministrator(call.caller, 'read the log');
      const { limit = 100 } = call.parameters;
      const { name, group } = await findModule(call);
      const entries = await recentEntries((call.log as ServerLog).path(), group ? [name, `agent ${group}`] : [name]);
      return { items: entries.slice(-limit) };
    },
  },
];
