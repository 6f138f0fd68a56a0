import { once } from 'node:events';
import type { IncomingMessage } from 'node:http';
import { CimError } from '../../model/errors.js';
import { cleanNamespace, DEFAULT_NAMESPACE } from '../../model/names.js';
import type { CimInstance } from '../../model/objects.js';
import { instanceJson } from './encoding.js';
import { errorJson } from './errors.js';
import type { ApiCall, Route } from './route.js';

/** A comment this often keeps proxies from closing a quiet stream, and shows when a client has gone. */
const HEARTBEAT_MS = 15_000;
/** Producers do not wait for a stream, so one that is this far behind is ended. */
const MAX_BACKLOG = 8 * 1024 * 1024;

export const indicationRoutes: Route[] = [
  {
    method: 'GET',
    path: '/indications',
    id: 'streamIndications',
    summary: 'Subscribes for as long as the connection lasts. Each indication is a server-sent event with an Instance.',
    query: ['query', 'language', 'namespace'],
    gives: 'events',
    run: stream,
  },
];

async function stream({ operations, caller, config, stopping, parameters, options, response }: ApiCall): Promise<void> {
  requireOwnPage(response.req);
  const ending = new AbortController();
  const end = (error: CimError) => ending.abort(error);
  const stop = () => end(new CimError('SERVER_IS_SHUTTING_DOWN', 'the server is stopping'));
  /** What is raised while other producers still start, and one of them may yet refuse. */
  let early = '';
  const send = (indication: CimInstance) => {
    if (early.length + response.writableLength > MAX_BACKLOG) {
      end(new CimError('SERVER_LIMITS_EXCEEDED', 'indications are raised faster than they are read'));
    }
    if (ending.signal.aborted) return;
    const event = `data: ${JSON.stringify({ ...instanceJson(indication), path: null })}\n\n`;
    if (response.headersSent) response.write(event);
    else early += event;
  };
  const namespace = cleanNamespace(options.namespace ?? DEFAULT_NAMESPACE);
  const language = parameters.get('language') ?? 'WQL';
  const onOwnerGone = () => end(new CimError('ACCESS_DENIED', `${caller.name} may no longer subscribe`));
  const query = parameters.require('query');
  const subscription = await operations.subscribe({ namespace, language, query, onIndication: send, onOwnerGone });

  response.writeHead(200, { 'Content-Type': 'text/event-stream' }).write(`: subscribed\n\n${early}`);
  early = '';
  const heartbeat = setInterval(() => {
    if (config.values.enableIndicationService) response.write(':\n\n');
    else end(new CimError('NOT_SUPPORTED', 'enableIndicationService has been set to false'));
  }, HEARTBEAT_MS);
  whenAborted(options.signal, () => end(options.signal.reason), ending.signal);
  whenAborted(stopping, stop, ending.signal);
  if (!ending.signal.aborted) await once(ending.signal, 'abort');

  clearInterval(heartbeat);
  subscription.close();
  response.end(`event: error\ndata: ${JSON.stringify(errorJson(ending.signal.reason))}\n\n`);
  const { socket } = response;
  if (!socket || socket.destroyed) return;
  const timer = setTimeout(() => socket.destroy(), config.values.socketWriteTimeout * 1000).unref();
  response.once('close', () => clearTimeout(timer));
}

/** Over plain HTTP a browser does not say whose page makes a GET. That page can hide Referer, but not forge it. */
function requireOwnPage({ headers }: IncomingMessage): void {
  if (headers['sec-fetch-site'] || !headers['user-agent']?.startsWith('Mozilla/')) return;
  if (headers.referer?.split('/')[2] === headers.host) return;
  throw new CimError('ACCESS_DENIED', "a client that calls itself Mozilla needs one of this server's pages as Referer");
}

function whenAborted(signal: AbortSignal, listener: () => void, until: AbortSignal): void {
  if (signal.aborted) listener();
  else signal.addEventListener('abort', listener, { signal: until });
}
