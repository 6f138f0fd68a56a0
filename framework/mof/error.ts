import { CimError, type CimStatus, toCimError } from '../model/errors.js';

/** A position in a source. Lines and columns count from 1. */
export interface Place {
  readonly file: string;
  readonly line: number;
  readonly column: number;
}

export interface MofErrorOptions {
  readonly status?: CimStatus;
  readonly missingClass?: string;
  readonly cause?: unknown;
}

export type Warn = (place: Place, text: string) => void;

export function located({ file, line, column }: Place, text: string): string {
  return `${file}:${line}:${column}: ${text}`;
}

/** A fault in MOF text. Its message is `file:line:column: cause`. */
export class MofError extends CimError implements Place {
  override name = 'MofError';
  readonly file: string;
  readonly line: number;
  readonly column: number;
  /** The message without the place. */
  readonly reason: string;
  /** The class whose absence is the fault. */
  readonly missingClass: string | undefined;

  constructor(place: Place, reason: string, options: MofErrorOptions = {}) {
    super(options.status ?? 'INVALID_PARAMETER', located(place, reason), { cause: options.cause });
    this.file = place.file;
    this.line = place.line;
    this.column = place.column;
    this.reason = reason;
    this.missingClass = options.missingClass;
  }
}

/** Gives a place to a failure that has none. `subject` says what was being done. */
export function placed(cause: unknown, place: Place, subject?: string): MofError {
  if (cause instanceof MofError) return cause;
  const { status, message } = toCimError(cause);
  return new MofError(place, subject ? `${subject}: ${message}` : message, { status, cause });
}

/** Runs `action`, and makes sure that a failure has a place. */
export function at<T>(place: Place, action: () => T, subject?: string): T {
  try {
    return action();
  } catch (error) {
    throw placed(error, place, subject);
  }
}
