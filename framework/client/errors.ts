/** A call that got no CIM answer. Where the server did answer with a status, the error is a `CimError`. */
export class ClientError extends Error {
  override name = 'ClientError';
}

/** The server could not be reached, went silent or went away. */
export class ConnectionError extends ClientError {
  override name = 'ConnectionError';
  /** The system's code, such as `ECONNREFUSED`, or `ETIMEDOUT` when the client's timeout ran out. */
  readonly code: string | undefined;

  constructor(message: string, code?: string, cause?: unknown) {
    super(message, cause === undefined ? undefined : { cause });
    this.code = code;
  }
}

/** The TLS handshake failed, or a certificate or key was refused. */
export class TlsError extends ClientError {
  override name = 'TlsError';
  /** OpenSSL's code, such as `CERT_HAS_EXPIRED`. */
  readonly code: string | undefined;

  constructor(message: string, code?: string, cause?: unknown) {
    super(message, cause === undefined ? undefined : { cause });
    this.code = code;
  }
}

/** The server answered with an HTTP status other than 200. */
export class HttpError extends ClientError {
  override name = 'HttpError';
  readonly status: number;
  /** The `CIMError` header, such as `request-not-valid`. */
  readonly cimError: string | undefined;

  constructor(message: string, status: number, cimError?: string) {
    super(message);
    this.status = status;
    this.cimError = cimError;
  }
}

/** The reply is not the CIM-XML that the call asks for. */
export class ProtocolError extends ClientError {
  override name = 'ProtocolError';
}
