import type { IncomingMessage, ServerResponse } from 'node:http';
import { attribute } from '../../cimxml/escape.js';
import { errorDetailHeader } from '../../cimxml/message.js';
import { packageVersion } from '../../config/package.js';
import type { BindingContext } from '../../http/binding.js';
import { configuredLimit, readBody } from '../../http/body.js';
import { RequestError, refuse } from '../../http/errors.js';
import { CimError, messageOf } from '../../model/errors.js';
import { decodeText } from '../../model/text.js';
import { describeValue } from '../../model/values.js';
import { readAddress } from './addresses.js';
import { enumerate, pull, release } from './enumerate.js';
import type { Action } from './exchange.js';
import { Fault, faultFor, overLimit, unsupported } from './fault.js';
import { methodCall } from './invoke.js';
import { checkUnderstood, missingHeader, openEnvelope, readControls, readMessageId } from './request.js';
import { SoapResponse } from './response.js';
import { create, get, put, remove } from './transfer.js';
import { NS } from './uris.js';
import { Writer } from './write.js';
import { element, parseDocument, textElement, type XmlNode } from './xml.js';

const SOAP_TYPE = /^application\/soap\+xml\s*(?:;|$)/i;

const ACTIONS = new Map<string, Action>([
  [`${NS.wxf}/Get`, get],
  [`${NS.wxf}/Put`, put],
  [`${NS.wxf}/Create`, create],
  [`${NS.wxf}/Delete`, remove],
  [`${NS.wsen}/Enumerate`, enumerate],
  [`${NS.wsen}/Pull`, pull],
  [`${NS.wsen}/Release`, release],
]);

/** Answers one request of DSP0226. */
export async function serveWsman(
  request: IncomingMessage,
  response: ServerResponse,
  context: BindingContext,
): Promise<void> {
  const reply = new SoapResponse(response);
  try {
    if (request.method !== 'POST')
      throw new RequestError(405, `WS-Management requests use POST, not ${request.method}`);
    // A page of another site cannot send this type without a preflight, and none is granted.
    if (!SOAP_TYPE.test(request.headers['content-type'] ?? '')) {
      throw new RequestError(415, 'a WS-Management request needs the header Content-Type: application/soap+xml');
    }
    const bytes = await readBody(request, response, configuredLimit(context.config));
    const { header, body } = openEnvelope(parseDocument(decode(bytes, reply)));
    reply.relatesTo = readMessageId(header);
    checkUnderstood(header);
    if (body.child('wsmid:Identify')) return reply.send(200, reply.envelope(undefined, identity()));
    if (!header) throw missingHeader('wsa:Action');
    reply.send(200, await answer(header, body, reply, response, context));
  } catch (error) {
    if (request.socket.destroyed) return;
    if (error instanceof RequestError)
      refuse(request, response, error, { Allow: 'POST', ...errorDetailHeader(error.message) });
    else reply.fail(toFault(error, context));
  }
}

function decode(bytes: Buffer, reply: SoapResponse): string {
  try {
    const { text, encoding } = decodeText(bytes);
    if (encoding !== 'windows-1252') {
      reply.encoding = encoding;
      return text;
    }
  } catch {
    // Damaged UTF-16 gets the same answer as any other encoding.
  }
  throw overLimit('CharacterSet', 'the request is neither UTF-8 nor UTF-16');
}

function toFault(error: unknown, { log }: BindingContext): Fault {
  if (error instanceof Fault) return error;
  if (error instanceof CimError) return faultFor(error);
  log.error(`a WS-Management request failed: ${error instanceof Error ? error.stack : messageOf(error)}`);
  return new Fault('wsman:InternalError', 'the server could not answer; its log has the cause');
}

function identity(): string {
  const facts = { ProtocolVersion: NS.wsman, ProductVendor: 'cimbal', ProductVersion: packageVersion() };
  const xml = Object.entries(facts).map(([name, text]) => textElement(`wsmid:${name}`, text));
  return element('wsmid:IdentifyResponse', xml.join(''), attribute('xmlns:wsmid', NS.wsmid));
}

/** The headers with which a reply acknowledges those of the request. */
function acknowledgements(header: XmlNode, action: Action): string {
  const fragment = header.value('wsman:FragmentTransfer');
  if (fragment !== undefined) {
    if (action === get || action === put)
      return textElement('wsman:FragmentTransfer', fragment, ' s:mustUnderstand="true"');
    throw unsupported('FragmentLevelAccess', 'only Get and Put take wsman:FragmentTransfer');
  }
  // Results are streamed, so their number is not known in advance.
  const counts = header.child('wsman:RequestTotalItemsCountEstimate');
  return counts ? element('wsman:TotalItemsCountEstimate', '', ' xsi:nil="true"') : '';
}

async function answer(
  header: XmlNode,
  body: XmlNode,
  reply: SoapResponse,
  response: ServerResponse,
  context: BindingContext,
) {
  const { action: uri, maxEnvelopeBytes, timeoutMs, languages } = readControls(header);
  const action = ACTIONS.get(uri) ?? methodCall(uri);
  if (!action) throw new Fault('wsa:ActionNotSupported', `the action ${describeValue(uri)} is not supported`);
  const headerXml = acknowledgements(header, action);
  const envelope = (xml: string) => reply.envelope(`${uri}Response`, xml, headerXml);
  const address = readAddress(header);

  const controller = new AbortController();
  const { signal } = controller;
  const timers: NodeJS.Timeout[] = [];
  const limitTime = (milliseconds: number | undefined) => {
    const timeOut = () => controller.abort(new Fault('wsman:TimedOut', 'the operation did not end in the time given'));
    if (milliseconds) timers.push(setTimeout(timeOut, milliseconds));
  };
  const leave = () => controller.abort(new CimError('FAILED', 'the client has left'));
  const onContentLanguage = ([tag]: readonly string[]) => {
    reply.language = tag;
  };
  response.once('close', leave);
  limitTime(timeoutMs);
  let whole: string;
  try {
    const xml = await action({
      context,
      header,
      body,
      address,
      writer: new Writer(address.base),
      options: { namespace: address.namespace, signal, languages, onContentLanguage },
      room: maxEnvelopeBytes - reply.bytes(envelope('')),
      bytes: (text) => reply.bytes(text),
      limitTime,
    });
    whole = envelope(xml);
  } catch (error) {
    throw signal.aborted ? signal.reason : error;
  } finally {
    response.off('close', leave);
    for (const timer of timers) clearTimeout(timer);
  }
  const size = reply.bytes(whole);
  if (size <= maxEnvelopeBytes) return whole;
  const reason = `the reply takes ${size} bytes, and wsman:MaxEnvelopeSize is ${maxEnvelopeBytes}`;
  throw action === get
    ? overLimit('MaxEnvelopeSize', reason)
    : overLimit('UnreportableSuccess', `the operation succeeded, but ${reason}`);
}
