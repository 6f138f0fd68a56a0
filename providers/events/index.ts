import type { Area } from '../common/scope.js';
import { cacheBatteryEvent } from './cache-battery.js';
import { componentHealth, healthConsumer } from './consumers/health.js';
import { logConsumer } from './consumers/log.js';
import { consumerTarget, forwardingConsumers } from './consumers/targets.js';
import { expirationEvent } from './expiry.js';
import { messageQueue } from './message-queue.js';
import { networkEvent } from './network.js';
import { storageEvent } from './storage.js';

/** These belong in the module that has the leases and warranties: they read its store. */
export const events: Area = {
  IBMPSG_NetworkAdapterOnlineEvent: networkEvent('online'),
  IBMPSG_NetworkAdapterOfflineEvent: networkEvent('offline'),
  IBMPSG_NetworkAdapterFailedEvent: networkEvent('failed'),
  IBMPSG_StorageEvent: storageEvent,
  IBMPSG_LeaseExpirationEvent: expirationEvent('Lease'),
  IBMPSG_WarrantyExpirationEvent: expirationEvent('Warranty'),
  IBMi_CacheBatteryEvent: cacheBatteryEvent,
  IBM_MessageQueueIndication: messageQueue,
  IBMPSG_ComponentHealth: componentHealth,
  IBMPSG_ConsumerTarget: consumerTarget,
};

/** These belong in the module that has `events`: they share its store. */
export const consumers = { LogConsumer: logConsumer, HealthConsumer: healthConsumer, ...forwardingConsumers };
