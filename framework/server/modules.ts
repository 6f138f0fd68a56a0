import {
  CAPABILITY_CLASS,
  listOf,
  MODULE_CLASS,
  moduleNameOf,
  readModule,
  textOf,
} from '../manager/registry/registration.js';
import { CimError } from '../model/errors.js';
import { INTERNAL_NAMESPACE, INTEROP_NAMESPACE, sameName } from '../model/names.js';
import type { CallOptions, Operations } from '../model/operations.js';
import type { ModuleSummary } from '../model/server-operations.js';
import { describeValue } from '../model/values.js';

/** Read through the caller's own operations, so that it shows nothing that they would not. */
export async function listModules(operations: Operations, options: CallOptions): Promise<ModuleSummary[]> {
  const all = (namespace: string, className: string) =>
    operations.enumerateInstances(className, { ...options, namespace }).toArray();
  const [modules, capabilities, agents] = await Promise.all([
    all(INTEROP_NAMESPACE, MODULE_CLASS),
    all(INTEROP_NAMESPACE, CAPABILITY_CLASS),
    all(INTERNAL_NAMESPACE, 'PG_ProviderAgent'),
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

export async function getModule(operations: Operations, wanted: string, options: CallOptions): Promise<ModuleSummary> {
  const module = (await listModules(operations, options)).find(({ name }) => sameName(name, wanted));
  if (!module) throw new CimError('NOT_FOUND', `there is no module ${describeValue(wanted)}`);
  return module;
}
