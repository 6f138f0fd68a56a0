import { XmlError } from '../../cimxml/elements.js';
import { answerExport, EXPORT_RESPONSE_HEADERS, faultStatus } from '../../cimxml/export.js';
import { decodeHeader } from '../../cimxml/message.js';
import type { Binding } from '../../http/binding.js';
import { bodyText, readBody } from '../../http/body.js';
import { RequestError, refuse } from '../../http/errors.js';
import { consume } from '../../indications/delivery/destinations/consumer.js';
import { CimError } from '../../model/errors.js';

/** Takes the indications that other servers send to a consumer at `/CIMListener/<name>`. */
export const serveExport: Binding = async (request, response, { broker, caller, transport, config }) => {
  try {
    if (caller.role !== 'admin' && transport !== 'export') {
      broker.audit.record('refusal', caller, { operation: 'exportIndication', target: request.url });
      throw new RequestError(403, `${caller.name} may not send indications to a consumer`);
    }
    if (request.method !== 'POST') throw new RequestError(405, 'indications are sent with POST');
    const path = decodeHeader(request.url?.split('?')[0] ?? '');
    const body = bodyText(await readBody(request, response, config.values.maxRequestKBytes * 1024));
    const xml = await answerExport(body, (indication) => consume(broker, path, indication, caller));
    response.writeHead(200, { ...EXPORT_RESPONSE_HEADERS, 'Content-Length': Buffer.byteLength(xml) }).end(xml);
  } catch (error) {
    const refusal = toRequestError(error);
    refuse(request, response, refusal, refusal.fault ? { CIMError: refusal.fault } : { Allow: 'POST' });
  }
};

function toRequestError(error: unknown): RequestError {
  if (error instanceof RequestError) return error;
  if (error instanceof XmlError) return new RequestError(faultStatus(error), error.message, error.fault);
  if (error instanceof CimError) return new RequestError(400, error.message, 'request-not-valid');
  throw error;
}
