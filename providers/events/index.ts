import type { Area } from '../common/scope.js';
import { cacheBatteryEvent } from './cache-battery.js';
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
};
