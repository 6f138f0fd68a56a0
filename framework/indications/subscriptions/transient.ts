import type { Broker } from '../../broker/broker.js';
import type { Caller } from '../../model/caller.js';
import type { SubscribeOptions, TransientSubscription } from '../../model/server-operations.js';
import { REVIEW_MS, requireSubscriber, sameRights } from '../owners.js';
import { ActiveFilters } from '../sources/active-filters.js';

/** A subscription that is not stored and has no queue. Like a stored one, it is checked and follows its owner's rights. */
export async function subscribe(
  broker: Broker,
  caller: Caller,
  { namespace, language, query, onIndication, onOwnerGone }: SubscribeOptions,
): Promise<TransientSubscription> {
  requireSubscriber(broker, caller);
  const activeFilters = ActiveFilters.of(broker);
  const { owners } = activeFilters;
  const ownership = owners?.record(caller);
  const hold = (owner: Caller) =>
    activeFilters.hold({
      owner,
      selection: { name: 'transient', language, text: query, namespaces: [namespace] },
      deliver(indications) {
        if (keepsRights()) for (const indication of indications) onIndication(indication);
      },
    });
  let owner: Caller | undefined = caller;
  let activeFilter = hold(caller);
  const keepsRights = (): boolean => {
    const now = ownership ? owners?.current(ownership) : owner;
    if (closed || sameRights(now, owner)) return !closed;
    owner = now;
    activeFilters.release(activeFilter);
    if (now) {
      activeFilter = hold(now);
      void activeFilter.update();
    } else onOwnerGone();
    return false;
  };
  const review = setInterval(keepsRights, REVIEW_MS).unref();
  let closed = false;
  const close = () => {
    closed = true;
    clearInterval(review);
    activeFilters.release(activeFilter);
  };
  await activeFilter.open().catch((error: unknown) => {
    close();
    throw error;
  });
  return { close };
}
