import { CimClient } from '../../client/client.js';
import type { ClientOptions } from '../../client/options.js';
import { isServing } from '../../config/running.js';
import { findHome } from './find-home.js';

/** A client of the local server, which knows the calling user from the socket. */
export async function connectLocal({ timeout }: Pick<ClientOptions, 'timeout'> = {}): Promise<CimClient> {
  const home = await findHome();
  if (!(await isServing(home)))
    throw new NotRunningError(`no server runs on ${home.path}; start one with cimserver, or set CIMBAL_HOME`);
  return new CimClient({ socketPath: home.socketAddress(), timeout });
}

/** Does some work with such a client, and closes it. */
export async function withLocalClient<T>(work: (client: CimClient) => Promise<T>): Promise<T> {
  const client = await connectLocal();
  try {
    return await work(client);
  } finally {
    client.close();
  }
}

export class NotRunningError extends Error {}
