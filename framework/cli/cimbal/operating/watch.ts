import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { connect } from 'node:net';
import { Command } from 'commander';
import { CimClient } from '../../../client/client.js';
import { endpointOf } from '../../../client/endpoint.js';
import { startListener } from '../../../client/listener.js';
import { indicationJson } from '../../../indications/delivery/destinations/sender.js';
import { CimDateTime } from '../../../model/datetime.js';
import { CimError, hasStatus, messageOf, systemCode } from '../../../model/errors.js';
import { toJson } from '../../../model/json.js';
import { DEFAULT_NAMESPACE, INTEROP_NAMESPACE, isIdentifier } from '../../../model/names.js';
import type { InputProperties } from '../../../model/objects.js';
import { CimInstance } from '../../../model/objects.js';
import type { CimPath } from '../../../model/path.js';
import { withExamples } from '../../shared/command.js';
import { connectLocal } from '../../shared/connect.js';
import { type Credentials, clientOptions } from '../../shared/credentials.js';
import { numberFrom, withCredentialOptions } from '../../shared/remote-access.js';
import { FILTER_CLASS, HANDLER_CLASS, SUBSCRIPTION_CLASS } from '../../shared/subscription-names.js';
import { printable } from '../../shared/table.js';

/** The subscription of a command that was killed ends this long after its last renewal. */
const LEASE_SECONDS = 300;
const RENEW_MS = 60_000;
const PREFIX = 'cimbal-watch-';
const TRANSIENT = 3;
const BOOKKEEPING = /^(?:Indication(?:Time|Identifier|FilterName)|Sequence(?:Context|Number))$/;
const interop = { namespace: INTEROP_NAMESPACE };

interface Options extends Credentials {
  readonly namespace: string;
  readonly language: string;
  readonly json?: boolean;
  readonly count?: number;
  readonly url?: string;
  readonly port?: number;
}

export function watchCommand(): Command {
  const command = new Command('watch')
    .description('print indications as they come, until it is stopped')
    .argument('<query>', 'a query, or the name of an indication class')
    .option('-n, --namespace <name>', 'where the indications are raised', DEFAULT_NAMESPACE)
    .option('-l, --language <name>', 'WQL or DMTF:CQL', 'WQL')
    .option('--json', 'print each as a line of JSON')
    .option('--count <number>', 'stop after this many', numberFrom(1, Number.MAX_SAFE_INTEGER))
    .option('--url <url>', 'another server than the local one; it must be able to connect back')
    .option('--port <port>', 'the port that the server connects back to (default: a free one)', numberFrom(0, 65_535));
  return withExamples(withCredentialOptions(command).action(watch), [
    "cimbal watch 'SELECT * FROM CIM_AlertIndication WHERE PerceivedSeverity > 3'",
    "cimbal watch --json 'SELECT * FROM CIM_InstCreation WHERE SourceInstance ISA CIM_Account'",
  ]);
}

function line(indication: CimInstance): string {
  const values = Object.entries(indication.properties)
    .filter(([name, value]) => value !== null && !BOOKKEEPING.test(name))
    .map(([name, value]) => `${name}=${JSON.stringify(toJson(value))}`);
  const time = indication.get('IndicationTime');
  const raised = time instanceof CimDateTime && !time.isInterval ? time.toDate() : new Date();
  return printable([raised.toISOString(), indication.className, ...values].join(' '));
}

/** The address under which a server sees this machine. */
async function addressTowards(url: string): Promise<string> {
  const { address, label } = endpointOf({ url });
  const socket = connect(address).setTimeout(30_000, () => socket.destroy(new Error('it does not answer')));
  try {
    await once(socket, 'connect');
    return String(socket.localAddress);
  } catch (error) {
    throw new Error(`cannot connect to ${label}: ${messageOf(error)}`);
  } finally {
    socket.destroy();
  }
}

/** Removes what killed commands have left. The server keeps what is still in use, or is another user's. */
async function sweep(client: CimClient): Promise<void> {
  for (const className of [FILTER_CLASS, HANDLER_CLASS]) {
    for (const path of await client.enumerateInstanceNames(className, interop).toArray()) {
      const made = new RegExp(`^${PREFIX}(\\d+)-`).exec(String(path.key('Name')))?.[1];
      if (Number(made) < Date.now() - LEASE_SECONDS * 1000) await client.deleteInstance(path).catch(() => {});
    }
  }
}

async function hasRunOut(client: CimClient, subscription: CimPath): Promise<boolean> {
  try {
    return (await client.getInstance(subscription, interop)).get('SubscriptionTimeRemaining') === 0n;
  } catch (error) {
    if (error instanceof CimError) return error.status === 'NOT_FOUND';
    throw error;
  }
}

async function remove(client: CimClient, path: CimPath): Promise<void> {
  await client.deleteInstance(path).catch((error: unknown) => {
    if (!hasStatus(error, 'NOT_FOUND'))
      console.error(`cimbal: cannot remove its ${path.className}: ${messageOf(error)}`);
  });
}

async function watch(query: string, options: Options): Promise<void> {
  const { url, json, port } = options;
  const host = url === undefined ? undefined : await addressTowards(url);
  const client = url === undefined ? await connectLocal() : new CimClient({ ...(await clientOptions(options)), url });
  const stopper = new AbortController();
  const stopped = once(stopper.signal, 'abort');
  const stop = () => stopper.abort(null);
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.once(signal, stop);
  // A reader that goes away, such as head, must not end the process before it has unsubscribed.
  process.stdout
    .removeAllListeners('error')
    .on('error', (error) => stopper.abort(systemCode(error) === 'EPIPE' ? null : error));

  // Anybody who can reach the port could otherwise make up indications.
  const secretPath = `/${randomBytes(16).toString('hex')}`;
  let left = options.count ?? Number.POSITIVE_INFINITY;
  const onIndication = async (indication: CimInstance, { path }: { path: string }) => {
    if (path !== secretPath) throw new CimError('ACCESS_DENIED', 'nothing listens at this path');
    if (stopper.signal.aborted) return;
    await new Promise((done) =>
      process.stdout.write(`${json ? indicationJson(indication) : line(indication)}\n`, done),
    );
    if (--left === 0) stop();
  };
  const listener = await startListener({ host, port, onIndication });
  const made: CimPath[] = [];
  const make = async (className: string, values: InputProperties) => {
    made.unshift(await client.createInstance(CimInstance.from(className, values), interop));
    return made[0] as CimPath;
  };
  let renewal: NodeJS.Timeout | undefined;
  try {
    await sweep(client);
    const Name = `${PREFIX}${Date.now()}-${randomBytes(4).toString('hex')}`;
    const Query = isIdentifier(query) ? `SELECT * FROM ${query}` : query;
    const Filter = await make(FILTER_CLASS, {
      Name,
      Query,
      QueryLanguage: options.language,
      SourceNamespace: options.namespace,
    });
    const Handler = await make(HANDLER_CLASS, {
      Name,
      Destination: listener.url + secretPath,
      PersistenceType: TRANSIENT,
    });
    const start = Date.now();
    const subscription = await make(SUBSCRIPTION_CLASS, { Filter, Handler, SubscriptionDuration: LEASE_SECONDS });
    if (await hasRunOut(client, subscription)) {
      // OpenPegasus counts a duration in microseconds. It drops a transient destination that it cannot reach instead.
      await remove(client, made.shift() as CimPath);
      await make(SUBSCRIPTION_CLASS, { Filter, Handler });
    } else {
      renewal = setInterval(() => {
        const SubscriptionDuration = Math.ceil((Date.now() - start) / 1000) + LEASE_SECONDS;
        // A server that is restarting keeps the subscription, so only its loss is a reason to stop.
        client.modifyInstance(subscription, { SubscriptionDuration }).catch((error: unknown) => {
          if (hasStatus(error, 'NOT_FOUND')) stopper.abort(new Error('the server no longer has the subscription'));
        });
      }, RENEW_MS);
    }
    console.error('Watching. Press Ctrl+C to stop.');
    await stopped;
    if (stopper.signal.reason) throw stopper.signal.reason;
  } finally {
    clearInterval(renewal);
    for (const path of made) await remove(client, path);
    client.close();
    await listener.close();
  }
}
