import type { Broker } from '../broker/broker.js';
import type { BuiltInCall } from '../broker/built-in.js';
import { hostedKeys, interopRef, SYSTEM_CLASS, systemKeys } from '../broker/control/identity.js';
import { INTERNAL_NAMESPACE, INTEROP_NAMESPACE } from '../model/names.js';
import type { InputProperties } from '../model/objects.js';
import { cleanText } from '../model/values.js';
import type { Counts } from './delivery/destination-queue.js';
import type { DestinationQueues } from './delivery/destination-queues.js';
import { controls, storedObjects } from './objects.js';
import { maySubscribe } from './owners.js';
import { MAX_OBJECTS } from './subscriptions/classes.js';
import type { Subscriptions } from './subscriptions/subscriptions.js';

const SERVICE_CLASS = 'PG_IndicationService';
const CAPABILITIES_CLASS = 'PG_IndicationServiceCapabilities';
const CAPABILITIES = { InstanceID: 'cimbal:IndicationServiceCapabilities' };
const ENABLED_STATE = { enabled: 2, disabled: 3 };
const STATUS = { ok: 2, stopped: 10 };
const REMOVAL_IGNORE = 4;

export interface StatusHost {
  readonly broker: Broker;
  readonly queues: DestinationQueues;
  readonly subscriptions: Subscriptions;
  readonly totals: Counts;
}

const serviceKeys = () => hostedKeys(SERVICE_CLASS, 'cimbal:IndicationService');
const serviceRef = () => interopRef(SERVICE_CLASS, serviceKeys());
const counted = (counts: Counts) => ({
  Delivered: counts.delivered,
  Dropped: counts.dropped,
  FailedAttempts: counts.failedAttempts,
});

/** The classes that describe the service and show its counters. */
export function serveStatus({ broker, queues, subscriptions, totals }: StatusHost): void {
  const { router, config, store, access } = broker;
  const serve = (className: string, enumerate: (call: BuiltInCall) => InputProperties[]) =>
    router.serve(INTEROP_NAMESPACE, className, { enumerate });

  serve(SERVICE_CLASS, ({ caller }) => {
    const on = config.values.enableIndicationService;
    return [
      {
        ...serviceKeys(),
        ElementName: 'Indication service',
        Started: on,
        EnabledState: on ? ENABLED_STATE.enabled : ENABLED_STATE.disabled,
        OperationalStatus: [on ? STATUS.ok : STATUS.stopped],
        FilterCreationEnabled: maySubscribe(broker, caller),
        DeliveryRetryAttempts: config.values.maxIndicationDeliveryRetryAttempts,
        DeliveryRetryInterval: config.values.minIndicationDeliveryRetryInterval,
        SubscriptionRemovalAction: REMOVAL_IGNORE,
      },
    ];
  });
  serve(CAPABILITIES_CLASS, () => [
    {
      ...CAPABILITIES,
      ElementName: 'Indication service capabilities',
      FilterCreationEnabledIsSettable: false,
      DeliveryRetryAttemptsIsSettable: false,
      DeliveryRetryIntervalIsSettable: false,
      SubscriptionRemovalActionIsSettable: false,
      SubscriptionRemovalTimeIntervalIsSettable: false,
      MaxListenerDestinations: MAX_OBJECTS / 3,
      MaxActiveSubscriptions: MAX_OBJECTS / 3,
      SubscriptionsPersisted: true,
    },
  ]);
  serve('PG_IndicationElementCapabilities', () => [
    { ManagedElement: serviceRef(), Capabilities: interopRef(CAPABILITIES_CLASS, CAPABILITIES) },
  ]);
  serve('PG_HostedIndicationService', () => [
    { Antecedent: interopRef(SYSTEM_CLASS, systemKeys()), Dependent: serviceRef() },
  ]);
  serve('PG_ServiceAffectsElement', ({ caller }) =>
    [...storedObjects(store, 'filter'), ...storedObjects(store, 'destination')]
      .filter(({ shape }) => maySubscribe(broker, caller) && access.mayRead(caller, shape.namespace ?? ''))
      .map(({ path }) => ({ AffectingElement: serviceRef(), AffectedElement: path })),
  );

  router.serve(INTERNAL_NAMESPACE, 'PG_IndicationStatistics', {
    enumerate: () => [
      {
        InstanceID: 'cimbal:Indications',
        Subscriptions: subscriptions.enabledCount,
        QueueDepth: queues.list().reduce((sum, { depth }) => sum + depth, 0),
        ...counted(totals),
      },
    ],
  });
  router.serve(INTERNAL_NAMESPACE, 'PG_IndicationQueue', {
    enumerate: ({ caller }) =>
      queues
        .list()
        .filter(({ destination }) => controls(caller, destination.owner))
        .map(({ label, depth, counts, lastError }) => ({
          Destination: label,
          QueueDepth: depth,
          ...counted(counts),
          LastError: lastError && cleanText(lastError),
        })),
  });
}
