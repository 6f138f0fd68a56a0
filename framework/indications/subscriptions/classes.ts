import { randomBytes } from 'node:crypto';
import type { Broker } from '../../broker/broker.js';
import type { BuiltIn } from '../../broker/built-in.js';
import { notFound } from '../../broker/repository-source.js';
import type { Caller } from '../../model/caller.js';
import { CimError } from '../../model/errors.js';
import type { InputProperties } from '../../model/objects.js';
import { CimInstance, withValues } from '../../model/objects.js';
import { CimPath, type Keys } from '../../model/path.js';
import { requireSchema, requireShape } from '../../model/schema.js';
import type { Values } from '../../model/source.js';
import type { StoreView } from '../../model/store.js';
import { sameValue } from '../../model/values.js';
import { hiddenValues } from '../delivery/destinations/index.js';
import { controls, labelOf, type ObjectKind, OWNERS, type Ownership, ownershipOf } from '../objects.js';
import type { Owners } from '../owners.js';
import { maySubscribe, requireSubscriber } from '../owners.js';
import { changeSubscription, check, complete, serverKeys } from './checks.js';
import { timeLeft } from './lifetime.js';
import type { Subscriptions } from './subscriptions.js';

/** How many filters, destinations and subscriptions there may be, in all. */
export const MAX_OBJECTS = 30_000;
/** Users who are not administrators cannot use up the room. */
const MAX_OBJECTS_FOR_OTHERS = 6000;

export interface ClassHost {
  readonly broker: Broker;
  readonly subscriptions: Subscriptions;
  readonly owners: Owners;
  objectCount(): number;
}

/** Serves a class of filters, destinations or subscriptions from the repository, with owners and checks. */
export function objectClass(host: ClassHost, kind: ObjectKind, namespace: string, className: string): BuiltIn {
  const { broker, subscriptions } = host;
  const { store } = broker;
  const pathOf = (keys: Keys) => new CimPath(className, keys, { namespace });

  const controlled = (view: StoreView, caller: Caller, path: CimPath): CimInstance => {
    const instance = view.getInstance(path);
    if (!instance) throw notFound(path);
    if (controls(caller, ownershipOf(view, path)?.owner)) return instance;
    throw new CimError('ACCESS_DENIED', `this ${kind} belongs to another user; ${caller.name} may not change it`);
  };

  return {
    authorizesItself: true,

    enumerate({ caller }) {
      if (!maySubscribe(broker, caller)) return [];
      return Array.from(store.instances(namespace, className), (instance) => shown(store, kind, instance, caller));
    },

    get({ caller }, keys) {
      const instance = maySubscribe(broker, caller) ? store.getInstance(pathOf(keys)) : undefined;
      return instance && shown(store, kind, instance, caller);
    },

    async create({ caller }, values) {
      requireSubscriber(broker, caller);
      const shape = requireShape(requireSchema(store, namespace), className);
      const empty = shape.properties.map(() => null);
      const given = kind === 'subscription' ? withEnds(store, values) : values;
      const instance = complete(kind, withValues(new CimInstance(shape, empty), given));
      const path = instance.path as CimPath;
      await store.change((draft) => {
        check(broker, draft, kind, instance, caller);
        if (draft.getInstance(path)) {
          const name = kind === 'subscription' ? 'this subscription' : `the ${kind} ${labelOf(path)}`;
          throw new CimError('ALREADY_EXISTS', `${name} exists already`);
        }
        const limit = caller.role === 'admin' ? MAX_OBJECTS : MAX_OBJECTS_FOR_OTHERS;
        if (host.objectCount() >= limit) {
          throw new CimError('SERVER_LIMITS_EXCEEDED', `there are ${limit} filters, destinations and subscriptions`);
        }
        draft.putInstance(instance);
        const id = randomBytes(8).toString('hex');
        draft.putRecord(OWNERS, path.identity(), { id, ...host.owners.record(caller) } satisfies Ownership);
      });
      await subscriptions.started(path).catch(async (error: unknown) => {
        await store.change((draft) => draft.getInstance(path) && draft.deleteInstance(path));
        throw error;
      });
      return path;
    },

    async modify({ caller }, keys, changes) {
      requireSubscriber(broker, caller);
      const path = pathOf(keys);
      const before = await store.change((draft) => {
        const current = controlled(draft, caller, path);
        if (kind === 'filter' && subscriptions.using(path).length > 0) throw inUse(kind, path, 'changed');
        // A client that sends back what it has read must not wipe the secrets that were hidden from it.
        const seen = shown(draft, kind, current, caller);
        const real = Object.entries(changes).filter(([name, value]) => !sameValue(value, seen[name] as typeof value));
        const changed = withValues(current, Object.fromEntries(real));
        const instance = kind === 'subscription' ? changeSubscription(current, changed) : changed;
        check(broker, draft, kind, instance, caller);
        draft.putInstance(instance);
        return current;
      });
      if (changes.SubscriptionState === undefined || changes.SubscriptionState === before.get('SubscriptionState'))
        return;
      await subscriptions.started(path).catch(async (error: unknown) => {
        await store.change((draft) => draft.getInstance(path) && draft.putInstance(before));
        throw error;
      });
    },

    async delete({ caller }, keys) {
      requireSubscriber(broker, caller);
      const path = pathOf(keys);
      await store.change((draft) => {
        controlled(draft, caller, path);
        if (kind !== 'subscription' && subscriptions.using(path).length > 0) throw inUse(kind, path, 'deleted');
        draft.deleteInstance(path);
      });
    },
  };
}

function inUse(kind: ObjectKind, path: CimPath, verb: string): CimError {
  return new CimError('FAILED', `the ${kind} ${labelOf(path)} cannot be ${verb} while a subscription uses it`);
}

function shown(view: StoreView, kind: ObjectKind, instance: CimInstance, caller: Caller): InputProperties {
  const { properties } = instance;
  if (kind === 'subscription') {
    const left = timeLeft(instance);
    const seconds = left === undefined ? null : BigInt(Math.min(Math.ceil(left / 1000), Number.MAX_SAFE_INTEGER));
    return { ...properties, SubscriptionTimeRemaining: seconds };
  }
  if (kind === 'filter' || caller.role === 'admin') return properties;
  return {
    ...properties,
    ...hiddenValues(instance, controls(caller, ownershipOf(view, instance.path as CimPath)?.owner)),
  };
}

/** Clients and MOF files often guess, or leave empty, the keys that the server sets. The name is what counts. */
function withEnds(view: StoreView, values: Values): Values {
  const resolve = (role: string): CimPath => {
    const given = values[role];
    if (!(given instanceof CimPath) || !given.keys) {
      throw new CimError('INVALID_PARAMETER', `a subscription needs a reference in ${role}`);
    }
    const { className, namespace } = given;
    if (!view.schema(namespace ?? '')?.findClass(className)) {
      throw new CimError('INVALID_PARAMETER', `${role} refers to ${className}, which this server does not have`);
    }
    const guessed = new CimPath(className, { ...given.keys, ...serverKeys(className) }, { namespace });
    return (view.getInstance(given) ?? view.getInstance(guessed))?.path ?? given;
  };
  return { ...values, Filter: resolve('Filter'), Handler: resolve('Handler') };
}
