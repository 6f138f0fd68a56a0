import type { Caller } from '../model/caller.js';
import { toCimError } from '../model/errors.js';
import { DEFAULT_NAMESPACE } from '../model/names.js';
import { CimInstance } from '../model/objects.js';
import { OPERATIONS } from '../model/operation-table.js';
import type { CallOptions, MethodResult, OperationName } from '../model/operations.js';
import { CimPath } from '../model/path.js';
import type { Audit, AuditDetails } from '../security/audit.js';
import type { Scope } from './scope.js';

/** An operation as the audit log sees it. */
export interface Attempt {
  readonly caller: Caller;
  readonly operation: OperationName;
  readonly args: readonly unknown[];
}

export function recordRefusal(audit: Audit, attempt: Attempt): void {
  audit.record('refusal', attempt.caller, describe(attempt));
}

/** Makes a change and records its outcome. */
export async function recordChange(
  audit: Audit,
  scope: Scope,
  attempt: Attempt,
  change: () => unknown,
): Promise<unknown> {
  const { caller, operation } = attempt;
  const mayChangeHost = reachesProvider(scope, attempt);
  const event = mayChangeHost ? 'host-change' : 'change';
  const details = describe(attempt);
  // The change may restart the host, and then no outcome is ever written.
  if (mayChangeHost) audit.record(event, caller, { ...details, outcome: 'begun' });
  try {
    const result = await change();
    const returned = operation === 'invokeMethod' ? (result as MethodResult).returnValue : undefined;
    audit.record(event, caller, {
      ...details,
      ...(result instanceof CimPath && { target: String(result) }),
      outcome: 'done',
      // Wider numbers and text may be what the method was asked to keep secret.
      returnValue: typeof returned === 'number' && Math.abs(returned) < 0x10000 ? returned : undefined,
    });
    return result;
  } catch (error) {
    // The message is left out, because it may quote a value.
    audit.record(event, caller, { ...details, outcome: toCimError(error).status });
    throw error;
  }
}

/** The server cannot see which writes and methods of a provider reach the host, so all count, whoever wrote it. */
function reachesProvider({ schema, router }: Scope, { operation, args: [first, method] }: Attempt): boolean {
  const shape = (first instanceof CimPath || first instanceof CimInstance) && schema.shape(first.className);
  if (!shape) return false;
  return operation === 'invokeMethod' ? !router.ownMethodSource(shape, String(method)) : router.isProvided(shape);
}

function describe({ operation, args }: Attempt): AuditDetails {
  const [first, second, third] = args;
  const options = args[OPERATIONS[operation].optionsAt] as CallOptions | undefined;
  const namespace = (first instanceof CimPath && first.namespace) || (options?.namespace ?? DEFAULT_NAMESPACE);
  const details = { operation, namespace, target: targetOf(operation, first) };
  switch (operation) {
    case 'createInstance':
      return { ...details, properties: namesIn(first) };
    case 'modifyInstance':
      return { ...details, properties: namesIn(second) };
    case 'setProperty':
      return { ...details, properties: [String(second)] };
    case 'invokeMethod':
      return { ...details, method: String(second), parameters: namesIn(third) };
    default:
      return details;
  }
}

function targetOf(operation: OperationName, first: unknown): string | undefined {
  const { target } = OPERATIONS[operation];
  if (target === 'query' || target === 'context') return undefined;
  if (typeof first === 'string' || first instanceof CimPath) return String(first);
  const named = first as { className?: string; name?: string } | undefined;
  return named?.className ?? named?.name;
}

function namesIn(values: unknown): string[] {
  return values instanceof CimInstance ? values.shape.properties.map(({ name }) => name) : Object.keys(values ?? {});
}
