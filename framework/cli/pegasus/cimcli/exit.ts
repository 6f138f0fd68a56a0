import { ExitError } from '../../shared/run.js';

/** The exit codes beyond the CIM statuses, which take 1 to 49. */
export const EXIT = { protocol: 50, general: 51, unknown: 52, input: 53, connection: 54, test: 60 } as const;

export function inputError(message: string): ExitError {
  return new ExitError(EXIT.input, message);
}
