import { INTERNAL_NAMESPACE, INTEROP_NAMESPACE } from '../../model/names.js';
import { CimPath } from '../../model/path.js';
import type { ApiCall, Route } from './route.js';

function findModule({ operations, parameters, options }: ApiCall) {
  return operations.getModule(parameters.require('module'), options);
}

async function refusedFiles({ operations, options }: ApiCall) {
  const files = operations.enumerateInstances('PG_RefusedModule', { ...options, namespace: INTERNAL_NAMESPACE });
  return files
    .map((file) => ({ path: file.get('Path'), module: file.get('ModuleName'), reason: file.get('Reason') }))
    .toArray();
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
      const path = new CimPath('PG_ProviderModule', keys, { namespace: INTEROP_NAMESPACE });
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
      items: await call.operations.listModules(call.options),
      refused: await refusedFiles(call),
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
    async run({ operations, parameters, options }) {
      const { limit = 100 } = parameters;
      const entries = await operations.getModuleLog(parameters.require('module'), options);
      return { items: entries.slice(-limit) };
    },
  },
];
