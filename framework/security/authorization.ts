import type { Caller } from '../model/caller.js';
import { CimError } from '../model/errors.js';
import { INTERNAL_NAMESPACE, INTEROP_NAMESPACE } from '../model/names.js';
import type { OperationName } from '../model/operations.js';

type Access = 'read' | 'write';

/** What each operation needs. The type makes sure that none is added without a rule. */
const RULES: Readonly<Record<OperationName, Access>> = {
  getClass: 'read',
  enumerateClasses: 'read',
  enumerateClassNames: 'read',
  createClass: 'write',
  modifyClass: 'write',
  deleteClass: 'write',
  getQualifier: 'read',
  enumerateQualifiers: 'read',
  setQualifier: 'write',
  deleteQualifier: 'write',
  getInstance: 'read',
  enumerateInstances: 'read',
  enumerateInstanceNames: 'read',
  createInstance: 'write',
  modifyInstance: 'write',
  deleteInstance: 'write',
  getProperty: 'read',
  setProperty: 'write',
  associators: 'read',
  references: 'read',
  associatorNames: 'read',
  referenceNames: 'read',
  associatorClasses: 'read',
  referenceClasses: 'read',
  execQuery: 'read',
  invokeMethod: 'write',
  openEnumerateInstances: 'read',
  openEnumerateInstancePaths: 'read',
  openAssociatorInstances: 'read',
  openAssociatorInstancePaths: 'read',
  openReferenceInstances: 'read',
  openReferenceInstancePaths: 'read',
  openQueryInstances: 'read',
  pullInstancesWithPath: 'read',
  pullInstancePaths: 'read',
  pullInstances: 'read',
  closeEnumeration: 'read',
  enumerationCount: 'read',
};

/** Writing here registers or controls providers, or configures the server. */
const CONTROL_NAMESPACES = [INTEROP_NAMESPACE, INTERNAL_NAMESPACE];

/** Throws `ACCESS_DENIED` unless the caller may make the operation. `namespace` is spelled as it is stored. */
export function authorize(caller: Caller, operation: OperationName, namespace: string): void {
  if (caller.role === 'admin' || RULES[operation] === 'read') return;
  if (caller.role === 'anonymous' && !CONTROL_NAMESPACES.includes(namespace)) return;
  throw denied(caller, `use ${operation} in ${namespace}`);
}

export function requireAdministrator(caller: Caller, action: string): void {
  if (caller.role !== 'admin') throw denied(caller, action);
}

function denied(caller: Caller, action: string): CimError {
  return new CimError('ACCESS_DENIED', `${caller.name} may not ${action}; that needs an administrator`);
}
