import type { CimError, CimStatus } from '../../model/errors.js';
import type { QName } from './uris.js';

/** The faults that blame the server. SOAP has two codes of its own, and all others blame the sender. */
const RECEIVER = new Set<QName>([
  'wsman:InternalError',
  'wsman:TimedOut',
  'wsa:EndpointUnavailable',
  'wsen:InvalidEnumerationContext',
]);

export interface FaultOptions {
  /** The last part of a `wsman:FaultDetail` URI. */
  readonly detail?: string;
  /** XML for the fault's `Detail`, and for the reply's header. */
  readonly detailXml?: string;
  readonly headerXml?: string;
  readonly error?: CimError;
}

/** A failure as DSP0226 names it. */
export class Fault extends Error {
  readonly kind: QName;
  readonly options: FaultOptions;

  constructor(kind: QName, reason: string, options: FaultOptions = {}) {
    super(reason);
    this.kind = kind;
    this.options = options;
  }

  get code(): QName {
    if (this.kind.startsWith('s:')) return this.kind;
    return RECEIVER.has(this.kind) ? 's:Receiver' : 's:Sender';
  }
}

export const malformed = (reason: string) => new Fault('wsman:SchemaValidationError', reason);
export const unsupported = (detail: string, reason: string) =>
  new Fault('wsman:UnsupportedFeature', reason, { detail });
export const badSelectors = (detail: string, reason: string) => new Fault('wsman:InvalidSelectors', reason, { detail });
export const overLimit = (detail: string, reason: string) => new Fault('wsman:EncodingLimit', reason, { detail });

const BY_STATUS: Partial<Record<CimStatus, readonly [kind: QName, detail?: string]>> = {
  ACCESS_DENIED: ['wsman:AccessDenied'],
  INVALID_NAMESPACE: ['wsa:DestinationUnreachable'],
  INVALID_CLASS: ['wsa:DestinationUnreachable', 'InvalidResourceURI'],
  NOT_FOUND: ['wsa:DestinationUnreachable'],
  INVALID_PARAMETER: ['wsman:InvalidParameter'],
  TYPE_MISMATCH: ['wsman:InvalidParameter', 'TypeMismatch'],
  NO_SUCH_PROPERTY: ['wsman:CannotProcessFilter'],
  NOT_SUPPORTED: ['wsa:ActionNotSupported'],
  METHOD_NOT_AVAILABLE: ['wsa:ActionNotSupported'],
  METHOD_NOT_FOUND: ['wsa:ActionNotSupported'],
  ALREADY_EXISTS: ['wsman:AlreadyExists'],
  QUERY_LANGUAGE_NOT_SUPPORTED: ['wsen:FilterDialectRequestedUnavailable'],
  INVALID_QUERY: ['wsen:CannotProcessFilter'],
  INVALID_ENUMERATION_CONTEXT: ['wsen:InvalidEnumerationContext'],
  PULL_HAS_BEEN_ABANDONED: ['wsen:InvalidEnumerationContext'],
  SERVER_LIMITS_EXCEEDED: ['wsman:QuotaLimit'],
  SERVER_IS_SHUTTING_DOWN: ['wsa:EndpointUnavailable'],
};

export function faultFor(error: CimError): Fault {
  const [kind, detail] = BY_STATUS[error.status] ?? ['wsman:InternalError'];
  return new Fault(kind, error.message, { detail, error });
}
