import { CimClient } from '../client/client.js';
import { endpointOf } from '../client/endpoint.js';
import { ConnectionError } from '../client/errors.js';
import type { ClientOptions } from '../client/options.js';
import { collect, type Inventory } from './collect.js';
import type { Area } from './kinds.js';

/** Few enough for a management controller's small server. */
const REQUESTS = 3;

export interface RemoteOptions {
  readonly client: ClientOptions;
  readonly areas?: readonly Area[];
  /** Seconds for the whole host, so that one that trickles its answers is given up too. */
  readonly timeout: number;
  readonly withSupport?: boolean;
}

export async function collectRemote(url: string, { client, timeout, ...what }: RemoteOptions): Promise<Inventory> {
  const { label, hostHeader } = endpointOf({ url });
  const cim = new CimClient({ ...client, url, timeout: 0 });
  let expired = false;
  const timer = setTimeout(() => {
    expired = true;
    cim.close();
  }, timeout * 1000);
  try {
    return await collect(cim, { ...what, name: hostHeader.replace(/:\d+$/, ''), requests: REQUESTS });
  } catch (error) {
    throw expired ? new ConnectionError(`${label} was not read within ${timeout} s`, 'ETIMEDOUT') : error;
  } finally {
    clearTimeout(timer);
    cim.close();
  }
}
