import type { OutgoingHttpHeaders } from 'node:http';
import { checkExportResponse, EXPORT_REQUEST_HEADERS, exportRequestXml } from '../../cimxml/export.js';
import { Transport } from '../../client/transport.js';
import { CimError, hasStatus, messageOf } from '../../model/errors.js';
import type { CimInstance } from '../../model/instance.js';
import { requireText, textOf } from '../objects.js';
import { indicationJson, Rejection, SEND_TIMEOUT_MS, type Sender, type SenderContext } from './sender.js';

const MAX_REPLY_LENGTH = 1024 * 1024;
/** The statuses with which a listener turns down this one request, and is otherwise well. */
const REJECTIONS = [400, 413, 422];

export function urlOf(destination: CimInstance): URL {
  const text = requireText(destination, 'Destination').trim();
  // OpenPegasus takes host:port/path for HTTP.
  const whole = /^[\w.-]+(?::\d+)?(?:\/|$)/.test(text) ? `http://${text}` : text;
  if (/^https?:\/\/[^/]/i.test(whole) && URL.canParse(whole)) return new URL(whole);
  const shown = JSON.stringify(text.replace(/[^/]*@/, '').slice(0, 200));
  throw new CimError('INVALID_PARAMETER', `the Destination ${shown} is not a URL such as https://host:5990/path`);
}

/** Posts to one URL over a connection that is kept. Redirections are not followed. */
class Poster {
  readonly #transport: Promise<Transport>;
  readonly #path: string;

  constructor(context: SenderContext, destination: CimInstance) {
    const { protocol, hostname, port, pathname, search, username, password } = urlOf(destination);
    const secure = protocol === 'https:';
    const options = {
      url: `${protocol}//${hostname}:${port || (secure ? 443 : 80)}`,
      user: textOf(destination, 'username') ?? (username ? decodeURIComponent(username) : undefined),
      password: textOf(destination, 'password') ?? decodeURIComponent(password),
      timeout: SEND_TIMEOUT_MS,
      gzip: false,
    };
    this.#path = pathname + search;
    this.#transport = Promise.resolve(secure ? context.tls() : undefined).then(
      (tls) => new Transport({ ...options, tls }, this.#path),
    );
  }

  /** Gives the body of a reply with a status of 2xx. */
  async post(headers: OutgoingHttpHeaders, body: string): Promise<string> {
    const transport = await this.#transport;
    const exchange = transport.post(headers, body, undefined);
    try {
      const { statusCode = 0 } = await exchange.response();
      if (statusCode < 200 || statusCode > 299) {
        const message = `${transport.endpoint.label} answered with HTTP ${statusCode}`;
        throw REJECTIONS.includes(statusCode) ? new Rejection(message) : new Error(message);
      }
      let reply = '';
      for await (const piece of exchange.body()) {
        reply += piece;
        if (reply.length > MAX_REPLY_LENGTH) break;
      }
      return reply;
    } catch (error) {
      if (exchange.wasStale) return this.post(headers, body);
      throw error;
    } finally {
      exchange.end();
    }
  }

  close(): void {
    this.#transport.then(
      (transport) => transport.close(),
      () => {},
    );
  }
}

export function cimXmlSender(context: SenderContext, destination: CimInstance): Sender {
  const poster = new Poster(context, destination);
  return {
    async send(indication) {
      const xml = exportRequestXml(indication, String(indication.get('SequenceNumber')));
      const reply = await poster.post(EXPORT_REQUEST_HEADERS, xml);
      try {
        // Some listeners answer with the status alone.
        if (reply.trim() !== '') checkExportResponse(reply);
      } catch (error) {
        if (!(error instanceof CimError)) throw new Error('the reply is not that of a CIM-XML listener');
        const message = `the listener answered CIM_ERR_${error.status}: ${messageOf(error).slice(0, 300)}`;
        throw hasStatus(error, 'INVALID_PARAMETER') ? new Rejection(message) : new Error(message);
      }
    },
    close: () => poster.close(),
  };
}

export function checkWebhook(destination: CimInstance): void {
  urlOf(destination);
  if (/[^!-~]/.test(textOf(destination, 'BearerToken') ?? '')) {
    throw new CimError('INVALID_PARAMETER', 'a BearerToken has only visible ASCII characters');
  }
}

export function webhookSender(context: SenderContext, destination: CimInstance): Sender {
  const poster = new Poster(context, destination);
  const token = textOf(destination, 'BearerToken');
  const headers = { 'Content-Type': 'application/json', ...(token && { Authorization: `Bearer ${token}` }) };
  return {
    send: async (indication) => void (await poster.post(headers, indicationJson(indication))),
    close: () => poster.close(),
  };
}
