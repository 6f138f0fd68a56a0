import { hasStatus, toCimError } from '../model/errors.js';
import type { Trace } from '../model/log.js';
import { OPERATIONS } from '../model/operation-table.js';
import type { OperationName } from '../model/operations.js';
import { CimPath } from '../model/path.js';
import type { Origin } from '../model/source.js';

/** Traces the start of an operation, and returns the function that traces its end. */
export function traceOperation(trace: Trace, operation: OperationName, origin: Origin, [subject]: readonly unknown[]) {
  // The first argument of a pull is its context, which must stay the owner's secret.
  const named =
    subject instanceof CimPath || (typeof subject === 'string' && OPERATIONS[operation].target !== 'context');
  const what = `${operation}${named ? ` ${subject}` : ''} for ${origin.caller.name}${origin.depth > 0 ? ' (up-call)' : ''}`;
  const start = performance.now();
  trace('Dispatcher', 2, what);
  return (error?: unknown) => {
    if (error === undefined) return trace('Dispatcher', 3, `${what} took ${(performance.now() - start).toFixed(1)} ms`);
    const { status, message } = toCimError(error);
    trace('Dispatcher', 1, `${what} failed: ${status}: ${message}`);
    if (hasStatus(error, 'ACCESS_DENIED')) trace('Authorization', 1, `${what} is refused: ${message}`);
  };
}
