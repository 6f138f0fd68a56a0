import { CimError, toCimError } from '../model/errors.js';
import { sameName } from '../model/names.js';
import type { CimInstance } from '../model/objects.js';
import { describeValue } from '../model/values.js';
import { childrenNamed, expectElement, onlyChild, requireAttribute, type XmlElement, XmlError } from './elements.js';
import { CONTENT_TYPE, envelope, errorXml, readError, readMessage } from './message.js';
import { parseXml } from './parse.js';
import { readInstance, type Shapes } from './read.js';
import { instanceXml } from './write.js';

const METHOD = 'ExportIndication';
const PARAMETER = 'NewIndication';

export const EXPORT_REQUEST_HEADERS = { CIMExport: 'MethodRequest', CIMExportMethod: METHOD };
export const EXPORT_RESPONSE_HEADERS = { 'Content-Type': CONTENT_TYPE, CIMExport: 'MethodResponse' };

export function exportRequestXml(indication: CimInstance, id: string): string {
  const { start, end } = envelope('EXPMETHODCALL', METHOD, id);
  return `${start}<EXPPARAMVALUE NAME="${PARAMETER}">${instanceXml(indication)}</EXPPARAMVALUE>${end}`;
}

/** Throws the `CimError` that a listener's reply holds, or an `XmlError` if it is no such reply. */
export function checkExportResponse(xml: string): void {
  const { body } = readMessage(parseXml(xml));
  const [error] = childrenNamed(onlyChild(expectElement(body, 'SIMPLEEXPRSP')), 'ERROR');
  if (error) throw readError(error);
}

/**
 * Hands the indication in an export request to `receive`, and gives the reply. What `receive` throws becomes the
 * reply's error. Throws `XmlError` for a request that cannot be read.
 */
export async function answerExport(
  xml: string,
  receive: (indication: CimInstance) => unknown,
  shapes?: Shapes,
): Promise<string> {
  const { id, protocolVersion, body } = readMessage(parseXml(xml));
  if (body.name === 'MULTIEXPREQ') {
    throw new XmlError('send each indication as a request of its own', 'multiple-requests-unsupported');
  }
  const call = onlyChild(expectElement(body, 'SIMPLEEXPREQ'), 'CORRELATOR');
  const method = requireAttribute(call, 'NAME');
  const { start, end } = envelope('EXPMETHODRESPONSE', method, id, protocolVersion);
  const given = indicationOf(call, method, shapes);
  try {
    if (given instanceof CimError) throw given;
    await receive(given);
    return `${start}<IRETURNVALUE></IRETURNVALUE>${end}`;
  } catch (error) {
    return `${start}${errorXml(toCimError(error))}${end}`;
  }
}

function indicationOf(call: XmlElement, method: string, shapes: Shapes | undefined): CimInstance | CimError {
  if (!sameName(method, METHOD)) return new CimError('NOT_SUPPORTED', `there is no export ${describeValue(method)}`);
  const [parameter, ...more] = call.children;
  if (!parameter?.children.length || more.length > 0 || !sameName(parameter.attributes.NAME, PARAMETER)) {
    return new CimError('INVALID_PARAMETER', `${METHOD} takes one instance, as ${PARAMETER}`);
  }
  return readInstance(onlyChild(parameter), undefined, shapes);
}

/** The HTTP status that DSP0200 gives a message that cannot be read. */
export function faultStatus({ fault }: XmlError): number {
  return fault.includes('unsupported') ? 501 : 400;
}
