import { setMaxListeners } from 'node:events';
import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Socket } from 'node:net';
import { expectElement, onlyChild, requireAttribute, XmlError } from '../../cimxml/elements.js';
import { faultStatus } from '../../cimxml/export.js';
import { envelope, errorDetailHeader, readMessage } from '../../cimxml/message.js';
import { parseXml } from '../../cimxml/parse.js';
import { readNamespace, readPath } from '../../cimxml/read-paths.js';
import type { BindingContext } from '../../http/binding.js';
import { bodyText, configuredLimit, readBody } from '../../http/body.js';
import { RequestError, refuse } from '../../http/errors.js';
import { CimError, messageOf, toCimError } from '../../model/errors.js';
import { type MethodCall, runExtrinsic, runIntrinsic } from './dispatch.js';
import { CIM_MAPPING, CimHeaders } from './headers.js';
import { XmlResponse } from './response.js';

const ALLOW = 'POST, M-POST, OPTIONS';

/** The answer to OPTIONS. It grants nothing to a browser's preflight. */
const CAPABILITIES = {
  Allow: ALLOW,
  Opt: `${CIM_MAPPING}; ns=14`,
  '14-CIMProtocolVersion': '1.4',
  '14-CIMSupportedFunctionalGroups':
    'basic-read, basic-write, schema-manipulation, instance-manipulation, association-traversal, query-execution, qualifier-declaration, pulled-read, pulled-read-count, pulled-query-execution',
  '14-CIMSupportedQueryLanguages': 'WQL, DMTF:CQL',
  '14-CIMValidation': 'loosely-validating',
  '14-CIMOM': '/cimom',
  'Content-Length': 0,
};

const signals = new WeakMap<Socket, AbortSignal>();

/** Aborts when the connection closes. One for each request would cost more than reading the request. */
function connectionSignal(socket: Socket): AbortSignal {
  let signal = signals.get(socket);
  if (!signal) {
    const controller = new AbortController();
    const abort = () => controller.abort(new CimError('FAILED', 'the client has left'));
    if (socket.destroyed) abort();
    else socket.once('close', abort);
    signal = controller.signal;
    // A client may send many requests before it reads the first reply.
    setMaxListeners(0, signal);
    signals.set(socket, signal);
  }
  return signal;
}

/** Answers one request of DSP0200, sending `100 Continue` if the client waits for it. Never rejects. */
export async function serveCimXml(
  request: IncomingMessage,
  response: ServerResponse,
  context: BindingContext,
): Promise<void> {
  let headers: CimHeaders | undefined;
  try {
    if (request.method === 'OPTIONS') return void response.writeHead(200, CAPABILITIES).end();
    if (request.method !== 'POST' && request.method !== 'M-POST') {
      throw new RequestError(405, `CIM-XML requests use POST, not ${request.method}`);
    }
    headers = new CimHeaders(request);
    const body = await readBody(request, response, configuredLimit(context.config));
    context.log.trace?.('XmlIO', 4, body.toString());
    headers.checkOperation();
    await answer(bodyText(body), headers, response, context);
  } catch (error) {
    if (request.socket.destroyed) return;
    const refusal = toRequestError(error, context);
    if (response.headersSent) return void response.destroy();
    const more = refusal.fault ? headers?.reply('CIMError', refusal.fault) : { Allow: ALLOW };
    refuse(request, response, refusal, { ...more, ...errorDetailHeader(refusal.message) });
  }
}

function toRequestError(error: unknown, { log }: BindingContext): RequestError {
  if (error instanceof RequestError) return error;
  if (error instanceof XmlError) return new RequestError(faultStatus(error), error.message, error.fault);
  if (error instanceof CimError) return new RequestError(400, error.message, 'request-not-valid');
  log.error(`a CIM-XML request failed: ${error instanceof Error ? error.stack : messageOf(error)}`);
  return new RequestError(500, 'the server could not answer; its log has the cause');
}

async function answer(xml: string, headers: CimHeaders, response: ServerResponse, context: BindingContext) {
  const { id, protocolVersion, body } = readMessage(parseXml(xml));
  headers.checkVersion(protocolVersion);
  if (body.name === 'MULTIREQ') {
    if (headers.get('cimbatch') === undefined) {
      throw new RequestError(400, 'the body has MULTIREQ, but the header CIMBatch is missing', 'header-mismatch');
    }
    throw new RequestError(501, 'send each operation as a request of its own', 'multiple-requests-unsupported');
  }
  const element = onlyChild(expectElement(body, 'SIMPLEREQ'), 'CORRELATOR');
  const method = requireAttribute(element, 'NAME');
  const [target, ...parameters] = element.children;
  if (!target) throw new XmlError(`${element.name} is empty`);
  const path = element.name === 'METHODCALL' ? readPath(target) : undefined;
  const namespace = path?.namespace ?? readNamespace(target);
  headers.checkTarget(method, namespace, path?.className);

  const frame = envelope(path ? 'METHODRESPONSE' : 'IMETHODRESPONSE', method, id, protocolVersion);
  const reply = new XmlResponse(response, headers, frame, context.config.values.socketWriteTimeout * 1000);
  const signal = connectionSignal(response.req.socket);
  const options: MethodCall['options'] = {
    namespace,
    signal,
    languages: headers.languages('accept-language'),
    contentLanguages: headers.languages('content-language'),
    onContentLanguage: (tags) => reply.addLanguages(tags),
  };
  const call = { method, path, parameters, options };
  try {
    await (path ? runExtrinsic(call, path, reply, context) : runIntrinsic(call, reply, context));
  } catch (error) {
    if (error instanceof XmlError || response.req.socket.destroyed) throw error;
    if (reply.started) context.log.warn(`${method} failed after its reply had begun: ${messageOf(error)}`);
    else if (!(error instanceof CimError)) context.log.error(`${method} failed: ${messageOf(error)}`);
    await reply.fail(toCimError(error));
  }
}
