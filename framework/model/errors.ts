import { brand } from './brand.js';

/** The status codes of DSP0200, without their `CIM_ERR_` prefix. */
export const STATUS_CODES = {
  FAILED: 1,
  ACCESS_DENIED: 2,
  INVALID_NAMESPACE: 3,
  INVALID_PARAMETER: 4,
  INVALID_CLASS: 5,
  NOT_FOUND: 6,
  NOT_SUPPORTED: 7,
  CLASS_HAS_CHILDREN: 8,
  CLASS_HAS_INSTANCES: 9,
  INVALID_SUPERCLASS: 10,
  ALREADY_EXISTS: 11,
  NO_SUCH_PROPERTY: 12,
  TYPE_MISMATCH: 13,
  QUERY_LANGUAGE_NOT_SUPPORTED: 14,
  INVALID_QUERY: 15,
  METHOD_NOT_AVAILABLE: 16,
  METHOD_NOT_FOUND: 17,
  NAMESPACE_NOT_EMPTY: 20,
  INVALID_ENUMERATION_CONTEXT: 21,
  INVALID_OPERATION_TIMEOUT: 22,
  PULL_HAS_BEEN_ABANDONED: 23,
  PULL_CANNOT_BE_ABANDONED: 24,
  FILTERED_ENUMERATION_NOT_SUPPORTED: 25,
  CONTINUATION_ON_ERROR_NOT_SUPPORTED: 26,
  SERVER_LIMITS_EXCEEDED: 27,
  SERVER_IS_SHUTTING_DOWN: 28,
} as const;

export type CimStatus = keyof typeof STATUS_CODES;

const STATUSES = new Map<string | number, CimStatus>();
for (const [name, code] of Object.entries(STATUS_CODES) as [CimStatus, number][]) {
  STATUSES.set(name, name).set(`CIM_ERR_${name}`, name).set(code, name);
}

/** A `CimInstance`. Instances throw errors themselves, so objects.ts adds the other members. */
export interface ErrorInstance {
  readonly className: string;
}

export interface CimErrorOptions {
  /** `CIM_Error` instances that tell the client more. */
  readonly instances?: readonly ErrorInstance[];
  readonly cause?: unknown;
}

/** A failure with a CIM status. An unknown status counts as `FAILED`. */
export class CimError extends Error {
  override name = 'CimError';
  readonly status: CimStatus;
  readonly code: number;
  readonly instances: readonly ErrorInstance[];

  constructor(status: CimStatus | `CIM_ERR_${CimStatus}` | number, message?: string, options: CimErrorOptions = {}) {
    const known = STATUSES.get(status) ?? 'FAILED';
    super(message ?? `CIM_ERR_${known}`, options.cause === undefined ? undefined : { cause: options.cause });
    this.status = known;
    this.code = STATUS_CODES[known];
    this.instances = options.instances ?? [];
  }
}
brand(CimError, 'CimError');

/** The message of anything that can be thrown. */
export function messageOf(error: unknown): string {
  try {
    if (typeof error === 'object' && error !== null) {
      return 'message' in error ? String(error.message) : JSON.stringify(error);
    }
    return String(error);
  } catch {
    return 'a value that cannot be printed';
  }
}

export function toCimError(error: unknown): CimError {
  return error instanceof CimError ? error : new CimError('FAILED', messageOf(error), { cause: error });
}

export function hasStatus(error: unknown, status: CimStatus): boolean {
  return error instanceof CimError && error.status === status;
}

/** The `code` of a system error, such as `ENOENT`. */
export function systemCode(error: unknown): string | undefined {
  const code = (error as { code?: unknown } | null | undefined)?.code;
  return typeof code === 'string' ? code : undefined;
}
