import { hostname } from 'node:os';
import { INTEROP_NAMESPACE } from '../../model/names.js';
import { CimPath, type InputKeys } from '../../model/path.js';

export const SYSTEM_CLASS = 'PG_ComputerSystem';
export const MANAGER_CLASS = 'PG_ObjectManager';
/** SLP clients tell servers apart by it. */
export const MANAGER_NAME = `cimbal:${hostname()}`;

export function interopRef(className: string, keys: InputKeys): CimPath {
  return new CimPath(className, keys, { namespace: INTEROP_NAMESPACE });
}

export function systemKeys() {
  return { CreationClassName: SYSTEM_CLASS, Name: hostname() };
}

/** The keys of a service or access point of the server. */
export function hostedKeys(CreationClassName: string, Name: string) {
  return { SystemCreationClassName: SYSTEM_CLASS, SystemName: hostname(), CreationClassName, Name };
}

export function managerRef(): CimPath {
  return interopRef(MANAGER_CLASS, hostedKeys(MANAGER_CLASS, MANAGER_NAME));
}
