import type { Caller } from '../model/caller.js';
import { CimError } from '../model/errors.js';
import { INTERNAL_NAMESPACE, INTEROP_NAMESPACE, sameName } from '../model/names.js';
import type { CimValue } from '../model/objects.js';
import { CimInstance } from '../model/objects.js';
import { OPERATIONS } from '../model/operation-table.js';
import type { OperationName } from '../model/operations.js';
import { CimPath } from '../model/path.js';
import type { Store } from '../model/store.js';
import { ALL_NAMESPACES, Grants, type Right } from './grants.js';

const METRIC_VALUE = 'CIM_BaseMetricValue';

/** Writing here registers or controls providers, or configures the server. */
export function isControlNamespace(namespace: string): boolean {
  return namespace === INTEROP_NAMESPACE || namespace === INTERNAL_NAMESPACE;
}

export function onlyRead(right: Right): boolean {
  const reads = Object.values(OPERATIONS).some((operation) => operation.right === right && !operation.changes);
  return reads || right === 'read' || right === 'metrics';
}

/** Decides what a caller may do. Namespaces are spelled as they are stored. */
export class Authorizer {
  readonly grants: Grants;
  readonly #store: Store;

  constructor(store: Store) {
    this.#store = store;
    this.grants = new Grants(store);
  }

  /** An authenticated caller, as an administrator if a grant says so. */
  withRole(caller: Caller): Caller {
    const promoted = caller.role === 'reader' && this.grants.decide(caller, 'admin', ALL_NAMESPACES);
    return promoted ? { ...caller, role: 'admin' } : caller;
  }

  /** Throws `ACCESS_DENIED` unless the caller may make the operation. */
  authorize(caller: Caller, operation: OperationName, namespace: string): void {
    if (caller.role === 'admin') return;
    this.requireRead(caller, namespace);
    const { changes, right } = OPERATIONS[operation];
    if (changes && isControlNamespace(namespace)) requireAdministrator(caller, `use ${operation} in ${namespace}`);
    const allowed =
      (right && this.grants.decide(caller, right, namespace)) ??
      (!changes || (this.grants.decide(caller, 'write', namespace) ?? caller.role === 'anonymous'));
    if (!allowed) throw ungranted(caller, `use ${operation} in ${namespace}`);
  }

  /** Whether a grant could keep anything from the caller's reads. */
  restricts(caller: Caller): boolean {
    return caller.role !== 'admin' && this.grants.all.length > 0;
  }

  /** Whether the caller may read in a namespace and, given a class, its instances there. It is cheap. */
  mayRead(caller: Caller, namespace: string, className?: string): boolean {
    if (!this.restricts(caller)) return true;
    const schema = this.#store.schema(namespace);
    const stored = schema?.namespace ?? namespace;
    if (this.grants.decide(caller, 'read', stored) === false) return false;
    if (className === undefined || this.grants.decide(caller, 'metrics', stored) !== false) return true;
    return !sameName(className, METRIC_VALUE) && !schema?.isA(className, METRIC_VALUE);
  }

  /** Throws `ACCESS_DENIED` where `mayRead` says no. */
  requireRead(caller: Caller, namespace: string, className?: string): void {
    if (this.mayRead(caller, namespace, className)) return;
    throw ungranted(caller, this.mayRead(caller, namespace) ? `read the metrics in ${namespace}` : `read ${namespace}`);
  }

  /** Whether a value holds no instance, and no reference to one, that the caller could not read directly. */
  maySee(caller: Caller, value: CimValue, namespace: string): boolean {
    if (Array.isArray(value)) return value.every((item) => this.maySee(caller, item, namespace));
    if (value instanceof CimPath) return this.mayRead(caller, value.namespace ?? namespace, value.className);
    if (!(value instanceof CimInstance)) return true;
    const own = value.shape.namespace ?? namespace;
    return this.mayRead(caller, own, value.className) && value.values.every((item) => this.maySee(caller, item, own));
  }
}

export function requireAdministrator(caller: Caller, action: string): void {
  if (caller.role !== 'admin') throw denied(caller, action, 'an administrator');
}

function ungranted(caller: Caller, action: string): CimError {
  return denied(caller, action, 'an administrator, or a grant (see cimbal grant)');
}

function denied(caller: Caller, action: string, need: string): CimError {
  return new CimError('ACCESS_DENIED', `${caller.name} may not ${action}; that needs ${need}`);
}
