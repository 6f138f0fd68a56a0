import { hostname } from 'node:os';
import type { Broker } from '../../broker/broker.js';
import type { Caller } from '../../model/caller.js';
import { CimError } from '../../model/errors.js';
import { type CimInstance, withValues } from '../../model/objects.js';
import type { CimPath } from '../../model/path.js';
import type { StoreView } from '../../model/store.js';
import { checkDestination } from '../delivery/destinations/index.js';
import {
  controls,
  endsOf,
  findOwned,
  labelOf,
  type ObjectKind,
  ON_FATAL_ERROR,
  PERSISTENCE,
  requireText,
  STATE,
} from '../objects.js';
import { compileSelection, selectionOf } from '../selection.js';
import { withDefaults } from '../sources/feeds.js';
import { stateChange } from './lifetime.js';
import { checkRepeatPolicy, REPEAT_POLICY } from './repeats.js';

const MAX_NAME_LENGTH = 1024;

/** Gives a new object the keys and defaults that the server provides. */
export function complete(kind: ObjectKind, given: CimInstance): CimInstance {
  if (kind === 'subscription') {
    const instance = withDefaults(given, {
      SubscriptionState: STATE.enabled,
      OnFatalErrorPolicy: ON_FATAL_ERROR.ignore,
      RepeatNotificationPolicy: REPEAT_POLICY.none,
    });
    const stamps = stateChange(instance.get('SubscriptionState') as number);
    return withValues(instance, { ...stamps, SubscriptionStartTime: stamps.TimeOfLastStateChange });
  }
  if (requireText(given, 'Name').length > MAX_NAME_LENGTH) {
    throw new CimError('INVALID_PARAMETER', `a Name has at most ${MAX_NAME_LENGTH} characters`);
  }
  const listsSources = ((given.get('SourceNamespaces') ?? []) as unknown[]).length > 0;
  return withDefaults(withValues(given, serverKeys(given.className)), {
    PersistenceType: PERSISTENCE.permanent,
    SourceNamespace: listsSources ? null : (given.shape.namespace ?? null),
  });
}

export function serverKeys(className: string) {
  return { SystemCreationClassName: 'CIM_ComputerSystem', SystemName: hostname(), CreationClassName: className };
}

/** Throws unless the caller may have the object as it is. */
export function check(broker: Broker, view: StoreView, kind: ObjectKind, instance: CimInstance, caller: Caller): void {
  if (kind === 'filter') {
    const selection = selectionOf(instance);
    // The errors of a query name a namespace's classes and properties.
    for (const name of selection.namespaces) broker.access.requireRead(caller, view.schema(name)?.namespace ?? name);
    compileSelection(view, selection);
  } else if (kind === 'destination') {
    requireOneOf(instance, 'PersistenceType', PERSISTENCE);
    checkDestination(view, instance, caller);
  } else checkSubscription(view, instance, caller);
}

function checkSubscription(view: StoreView, instance: CimInstance, caller: Caller): void {
  const { filter, destination } = endsOf(instance);
  const missing = (role: string, path: CimPath) =>
    new CimError('INVALID_PARAMETER', `the ${role} ${labelOf(path)} does not exist`);
  if (!view.getInstance(filter)) throw missing('filter', filter);
  const owned = findOwned(view, destination);
  if (!owned) throw missing('destination', destination);
  if (!controls(caller, owned.owner)) {
    throw new CimError('ACCESS_DENIED', `the destination ${labelOf(destination)} belongs to another user`);
  }
  requireOneOf(instance, 'SubscriptionState', STATE);
  requireOneOf(instance, 'OnFatalErrorPolicy', ON_FATAL_ERROR);
  checkRepeatPolicy(instance);
}

function requireOneOf(instance: CimInstance, name: string, choices: Readonly<Record<string, number>>): void {
  const value = instance.get(name);
  if (Object.values(choices).includes(value as number)) return;
  const known = Object.entries(choices).map(([word, code]) => `${code} (${word})`);
  throw new CimError('INVALID_PARAMETER', `${name} cannot be ${value}; use ${known.join(' or ')}`);
}

/** What the server alone keeps in a subscription. Clients that send a whole instance back include it. */
const STAMPS = ['SubscriptionStartTime', 'TimeOfLastStateChange', 'SubscriptionTimeRemaining'];

export function changeSubscription(before: CimInstance, changed: CimInstance): CimInstance {
  const state = changed.get('SubscriptionState') as number;
  const kept = STAMPS.map((name) => [name, before.get(name) ?? null]);
  return withValues(changed, {
    ...Object.fromEntries(kept),
    ...(state !== before.get('SubscriptionState') && stateChange(state)),
  });
}
