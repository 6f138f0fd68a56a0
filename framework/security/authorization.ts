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

/** Decides what a caller may do. Namespaces are spelled as they are stored. */
export class Authorizer {
  /** Throws `ACCESS_DENIED` unless the caller may make the operation. */
  authorize(caller: Caller, operation: OperationName, namespace: string): void {
    if (caller.role === 'admin' || RULES[operation] === 'read') return;
    if (caller.role === 'anonymous' && !CONTROL_NAMESPACES.includes(namespace)) return;
    throw denied(caller, `use ${operation} in ${namespace}`);
  }

  /** Whether the caller may read in a namespace and, given a class, its instances there. It is cheap. */
  mayRead(caller: Caller, _namespace: string, _className?: string): boolean {
    return caller.role !== undefined;
  }

  /** Throws `ACCESS_DENIED` where `mayRead` says no. */
  requireRead(caller: Caller, namespace: string, className?: string): void {
    if (!this.mayRead(caller, namespace, className)) throw denied(caller, `read ${className ?? namespace}`);
  }
}

export function requireAdministrator(caller: Caller, action: string): void {
  if (caller.role !== 'admin') throw denied(caller, action);
}

function denied(caller: Caller, action: string): CimError {
  return new CimError('ACCESS_DENIED', `${caller.name} may not ${action}; that needs an administrator`);
}
