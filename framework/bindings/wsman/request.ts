import { attribute } from '../../cimxml/escape.js';
import { isLanguageTag } from '../../model/languages.js';
import { describeValue } from '../../model/values.js';
import { Fault, malformed, overLimit, unsupported } from './fault.js';
import { parseDuration } from './times.js';
import { ANONYMOUS, type QName } from './uris.js';
import { element, type XmlNode } from './xml.js';

/** DSP0226 sets this floor so that a fault always fits. */
export const MIN_ENVELOPE_BYTES = 8192;
const MAX_ID_LENGTH = 256;

const UNDERSTOOD: readonly QName[] = [
  'wsa:To',
  'wsa:From',
  'wsa:Action',
  'wsa:MessageID',
  'wsa:ReplyTo',
  'wsa:FaultTo',
  'wsman:ResourceURI',
  'wsman:SelectorSet',
  'wsman:OptionSet',
  'wsman:Locale',
  'wsman:MaxEnvelopeSize',
  'wsman:OperationTimeout',
  'wsman:FragmentTransfer',
  'wsman:RequestTotalItemsCountEstimate',
];

/** The headers that apply to every action. */
export interface Controls {
  readonly action: string;
  readonly maxEnvelopeBytes: number;
  readonly timeoutMs: number | undefined;
  readonly languages: readonly string[] | undefined;
}

function badHeader(reason: string): Fault {
  return new Fault('wsa:InvalidMessageInformationHeader', reason);
}

export function openEnvelope(root: XmlNode): { header: XmlNode | undefined; body: XmlNode } {
  if (!root.is('s:Envelope')) throw new Fault('s:VersionMismatch', 'the request must be a SOAP 1.2 Envelope');
  return { header: root.child('s:Header'), body: root.require('s:Body') };
}

/** It may be empty: wsl sends it so on a machine without uuidgen. */
export function readMessageId(header: XmlNode | undefined): string | undefined {
  const id = header?.value('wsa:MessageID');
  if (id && id.length > MAX_ID_LENGTH) throw badHeader(`wsa:MessageID is longer than ${MAX_ID_LENGTH} characters`);
  return id;
}

export function checkUnderstood(header: XmlNode | undefined): void {
  const unknown = header?.children.find(
    (block) => block.flag('mustUnderstand', 's') && !UNDERSTOOD.some((name) => block.is(name)),
  );
  if (!unknown) return;
  const { name, uri } = unknown;
  const named = uri ? attribute('xmlns:h', uri) + attribute('qname', `h:${name}`) : attribute('qname', name);
  throw new Fault('s:MustUnderstand', `the header ${describeValue(name)} is not supported`, {
    headerXml: element('s:NotUnderstood', '', named),
  });
}

export function missingHeader(name: QName): Fault {
  return new Fault('wsa:MessageInformationHeaderRequired', `the header ${name} of WS-Addressing 2004/08 is missing`);
}

export function readControls(header: XmlNode): Controls {
  const action = header.value('wsa:Action');
  if (!action) throw missingHeader('wsa:Action');
  if (!header.child('wsa:MessageID')) throw missingHeader('wsa:MessageID');
  for (const name of ['wsa:ReplyTo', 'wsa:FaultTo'] as const) {
    if ((header.child(name)?.value('wsa:Address') ?? ANONYMOUS) === ANONYMOUS) continue;
    throw unsupported('AddressingMode', `${name} must be the anonymous address: replies use the request's connection`);
  }
  const option = header.child('wsman:OptionSet')?.children.find((each) => each.flag('MustComply'));
  if (option) {
    const reason = `the option ${describeValue(option.attribute('Name'))} is not supported`;
    throw new Fault('wsman:InvalidOptions', reason, { detail: 'NotSupported' });
  }
  const maxEnvelopeBytes = readCount(header, 'wsman:MaxEnvelopeSize') ?? Infinity;
  if (maxEnvelopeBytes < MIN_ENVELOPE_BYTES) {
    throw overLimit('MinimumEnvelopeLimit', `wsman:MaxEnvelopeSize must be at least ${MIN_ENVELOPE_BYTES}`);
  }
  const locale = header.child('wsman:Locale')?.attribute('lang', 'xml');
  if (locale && !isLanguageTag(locale)) throw badHeader(`${describeValue(locale)} is not a language tag such as en-US`);
  const timeoutMs = readMilliseconds(header, 'wsman:OperationTimeout', badHeader);
  return { action, maxEnvelopeBytes, timeoutMs, languages: locale ? [locale] : undefined };
}

export function readCount(parent: XmlNode, name: QName): number | undefined {
  const text = parent.value(name);
  if (text === undefined) return undefined;
  if (/^\+?\d+$/.test(text) && Number(text) > 0) return Number(text);
  throw malformed(`${name} must be a whole number above 0, not ${describeValue(text)}`);
}

export function readMilliseconds(parent: XmlNode, name: QName, fault = malformed): number | undefined {
  const text = parent.value(name);
  if (text === undefined) return undefined;
  const milliseconds = Math.ceil(Number(parseDuration(text)?.microseconds) / 1000);
  // A timer holds no more than this.
  if (milliseconds > 0) return Math.min(milliseconds, 2 ** 31 - 1);
  throw fault(`${name} must be a duration above 0, such as PT30S, not ${describeValue(text)}`);
}
