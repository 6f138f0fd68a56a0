import { CimError, type CimStatus } from '../../model/errors.js';
import { instanceJson } from './encoding.js';

export const JSON_TYPE = 'application/json; charset=utf-8';

export const HTTP_STATUSES: Readonly<Record<CimStatus, number>> = {
  FAILED: 500,
  ACCESS_DENIED: 403,
  INVALID_NAMESPACE: 404,
  INVALID_PARAMETER: 400,
  INVALID_CLASS: 404,
  NOT_FOUND: 404,
  NOT_SUPPORTED: 501,
  CLASS_HAS_CHILDREN: 409,
  CLASS_HAS_INSTANCES: 409,
  INVALID_SUPERCLASS: 400,
  ALREADY_EXISTS: 409,
  NO_SUCH_PROPERTY: 400,
  TYPE_MISMATCH: 400,
  QUERY_LANGUAGE_NOT_SUPPORTED: 400,
  INVALID_QUERY: 400,
  METHOD_NOT_AVAILABLE: 501,
  METHOD_NOT_FOUND: 404,
  NAMESPACE_NOT_EMPTY: 409,
  INVALID_ENUMERATION_CONTEXT: 410,
  INVALID_OPERATION_TIMEOUT: 400,
  PULL_HAS_BEEN_ABANDONED: 410,
  PULL_CANNOT_BE_ABANDONED: 409,
  FILTERED_ENUMERATION_NOT_SUPPORTED: 501,
  CONTINUATION_ON_ERROR_NOT_SUPPORTED: 501,
  SERVER_LIMITS_EXCEEDED: 429,
  SERVER_IS_SHUTTING_DOWN: 503,
};

const REFUSALS: Readonly<Record<number, CimStatus>> = {
  401: 'ACCESS_DENIED',
  403: 'ACCESS_DENIED',
  404: 'NOT_FOUND',
  405: 'NOT_SUPPORTED',
  413: 'SERVER_LIMITS_EXCEEDED',
  429: 'SERVER_LIMITS_EXCEEDED',
  500: 'FAILED',
  503: 'SERVER_LIMITS_EXCEEDED',
};

/** The CIM error for a request that is turned down before it reaches an operation. */
export function refusalError(status: number, message: string): CimError {
  return new CimError(REFUSALS[status] ?? 'INVALID_PARAMETER', message);
}

export function errorJson({ status, code, message, instances }: CimError): object {
  const details = instances.length > 0 ? instances.map(instanceJson) : undefined;
  return { error: { status: `CIM_ERR_${status}`, code, message, details } };
}
