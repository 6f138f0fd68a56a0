import { exportOver, post } from '../../../client/export.js';
import { Transport } from '../../../client/transport.js';
import { CimError } from '../../../model/errors.js';
import type { CimInstance } from '../../../model/objects.js';
import { requireText, textOf } from '../../objects.js';
import { indicationJson, SEND_TIMEOUT_MS, type Sender, type SenderContext } from './sender.js';

export function urlOf(destination: CimInstance): URL {
  const text = requireText(destination, 'Destination').trim();
  // OpenPegasus takes host:port/path for HTTP.
  const whole = /^[\w.-]+(?::\d+)?(?:\/|$)/.test(text) ? `http://${text}` : text;
  if (/^https?:\/\/[^/]/i.test(whole) && URL.canParse(whole)) return new URL(whole);
  const shown = JSON.stringify(text.replace(/[^/]*@/, '').slice(0, 200));
  throw new CimError('INVALID_PARAMETER', `the Destination ${shown} is not a URL such as https://host:5990/path`);
}

/** Sends to a destination's URL over a connection that is kept. */
function httpSender(
  context: SenderContext,
  destination: CimInstance,
  send: (transport: Transport, indication: CimInstance) => Promise<unknown>,
): Sender {
  const { protocol, hostname, port, pathname, search, username, password } = urlOf(destination);
  const secure = protocol === 'https:';
  const options = {
    url: `${protocol}//${hostname}:${port || (secure ? 443 : 80)}`,
    user: textOf(destination, 'username') ?? (username ? decodeURIComponent(username) : undefined),
    password: textOf(destination, 'password') ?? decodeURIComponent(password),
    timeout: SEND_TIMEOUT_MS,
    gzip: false,
  };
  const opened = Promise.resolve(secure ? context.tls() : undefined).then(
    (tls) => new Transport({ ...options, tls }, pathname + search),
  );
  return {
    send: async (indication) => void (await send(await opened, indication)),
    close: () => void opened.then((transport) => transport.close()).catch(() => {}),
  };
}

export function cimXmlSender(context: SenderContext, destination: CimInstance): Sender {
  return httpSender(context, destination, exportOver);
}

export function checkWebhook(destination: CimInstance): void {
  urlOf(destination);
  if (/[^!-~]/.test(textOf(destination, 'BearerToken') ?? '')) {
    throw new CimError('INVALID_PARAMETER', 'a BearerToken has only visible ASCII characters');
  }
}

export function webhookSender(context: SenderContext, destination: CimInstance): Sender {
  const token = textOf(destination, 'BearerToken');
  const headers = { 'Content-Type': 'application/json', ...(token && { Authorization: `Bearer ${token}` }) };
  return httpSender(context, destination, (transport, indication) =>
    post(transport, headers, indicationJson(indication)),
  );
}
