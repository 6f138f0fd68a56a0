import { type Caller, SERVER_CALLER } from '../model/caller.js';
import { CimError } from '../model/errors.js';
import type { CimInstance } from '../model/objects.js';
import type { CimPath } from '../model/path.js';
import type { Schema } from '../model/schema.js';
import type { StoreView } from '../model/store.js';

/** The three kinds of object that clients create, and the class that each derives from. */
const ROOT_CLASSES = {
  filter: 'CIM_IndicationFilter',
  destination: 'CIM_ListenerDestination',
  subscription: 'CIM_IndicationSubscription',
} as const;

export type ObjectKind = keyof typeof ROOT_CLASSES;
export const KINDS = Object.keys(ROOT_CLASSES) as ObjectKind[];

export const STATE = { enabled: 2, degraded: 3, disabled: 4 } as const;
export const ON_FATAL_ERROR = { ignore: 2, disable: 3, remove: 4 } as const;
export const PERSISTENCE = { permanent: 2, transient: 3 } as const;

/** The repository's section of ownership records, by the identity of the object's path. */
export const OWNERS = 'indication-owners';

export interface Ownership {
  /** Differs between an object and a later one of the same name. */
  readonly id: string;
  readonly owner: Caller;
  /** Whether the owner is a user of the password file. */
  readonly listed: boolean;
}

/** A stored filter, destination or subscription. */
export interface Owned extends Ownership {
  readonly instance: CimInstance;
  readonly path: CimPath;
}

export function kindOf(schema: Schema | undefined, className: string): ObjectKind | undefined {
  return KINDS.find((kind) => schema?.isA(className, ROOT_CLASSES[kind]));
}

export function classesOf(schema: Schema, kind: ObjectKind): string[] {
  const root = schema.findClass(ROOT_CLASSES[kind])?.name;
  return root ? [root, ...schema.subclassNames(root, true)] : [];
}

export function* storedObjects(store: StoreView, kind: ObjectKind): Iterable<CimInstance> {
  for (const namespace of store.namespaces()) {
    for (const className of classesOf(store.schema(namespace) as Schema, kind)) {
      yield* store.instances(namespace, className);
    }
  }
}

export function ownershipOf(store: StoreView, path: CimPath): Ownership | undefined {
  return store.getRecord(OWNERS, path.identity()) as Ownership | undefined;
}

/** Undefined also for an instance that reached the repository without passing the service's checks. */
export function findOwned(store: StoreView, path: CimPath): Owned | undefined {
  const instance = store.schema(path.namespace ?? '')?.findClass(path.className) && store.getInstance(path);
  const ownership = instance && ownershipOf(store, path);
  return instance && ownership && { ...ownership, instance, path: instance.path as CimPath };
}

/** Whether the caller is an administrator or the owner. A name means another user with and without a host account. */
export function controls(caller: Caller, owner: Caller = SERVER_CALLER): boolean {
  if (caller.role === 'admin') return true;
  const sameKind = (caller.role === 'anonymous') === (owner.role === 'anonymous');
  return sameKind && caller.name === owner.name && caller.uid === owner.uid;
}

export function textOf(instance: CimInstance, name: string): string | undefined {
  const value = instance.get(name);
  return typeof value === 'string' && value.trim() !== '' ? value : undefined;
}

export function requireText(instance: CimInstance, name: string): string {
  const value = textOf(instance, name);
  if (value === undefined) throw new CimError('INVALID_PARAMETER', `a ${instance.className} needs a value for ${name}`);
  return value;
}

export function endsOf(subscription: CimInstance): { filter: CimPath; destination: CimPath } {
  return { filter: subscription.get('Filter') as CimPath, destination: subscription.get('Handler') as CimPath };
}

/** A filter or destination as cimsub names it. */
export function labelOf(path: CimPath): string {
  return `${path.namespace}:${path.className}.${path.key('Name')}`;
}

export function describeSubscription(subscription: CimInstance): string {
  const { filter, destination } = endsOf(subscription);
  return `the subscription of ${labelOf(destination)} to ${filter.namespace}:${filter.key('Name')}`;
}
