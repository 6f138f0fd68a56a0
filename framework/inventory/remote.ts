import { CimClient } from '../client/client.js';
import { endpointOf } from '../client/endpoint.js';
import { ConnectionError } from '../client/errors.js';
import type { ClientOptions } from '../client/options.js';
import { cleanText } from '../model/values.js';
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

/** A server's error text may repeat the request's headers, and it ends up in logs and stores. */
function scrubber(user: string | undefined, password: string | undefined): (text: string) => string {
  const secrets = password ? [Buffer.from(`${user}:${password}`).toString('base64'), password] : [];
  return (text) => secrets.reduce((rest, secret) => rest.replaceAll(secret, '***'), cleanText(text));
}

export async function collectRemote(url: string, { client, timeout, ...what }: RemoteOptions): Promise<Inventory> {
  const { label, hostHeader, user, password } = endpointOf({ ...client, url });
  const scrub = scrubber(user, password);
  const cim = new CimClient({ ...client, url, timeout: 0 });
  let expired = false;
  const timer = setTimeout(() => {
    expired = true;
    cim.close();
  }, timeout * 1000);
  try {
    const inventory = await collect(cim, { ...what, name: hostHeader.replace(/:\d+$/, ''), requests: REQUESTS });
    const errors = inventory.snapshot.errors.map((error) => ({ ...error, message: scrub(error.message) }));
    return { ...inventory, snapshot: { ...inventory.snapshot, errors } };
  } catch (error) {
    if (expired) throw new ConnectionError(`${label} was not read within ${timeout} s`, 'ETIMEDOUT');
    if (error instanceof Error) error.message = scrub(error.message);
    throw error;
  } finally {
    clearTimeout(timer);
    cim.close();
  }
}
