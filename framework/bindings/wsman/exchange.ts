import type { BindingContext } from '../../http/binding.js';
import { CimError, hasStatus } from '../../model/errors.js';
import { cleanNamespace, DEFAULT_NAMESPACE } from '../../model/names.js';
import type { CallOptions } from '../../model/operations.js';
import { CimPath, type KeyValue } from '../../model/path.js';
import type { Schema } from '../../model/schema.js';
import { convertValue } from '../../model/values.js';
import { type Address, pathOf } from './addresses.js';
import { Fault } from './fault.js';
import { simpleValue } from './read.js';
import type { Writer } from './write.js';
import type { XmlNode } from './xml.js';

/** One request, as an action sees it. */
export interface Exchange {
  readonly context: BindingContext;
  readonly header: XmlNode;
  readonly body: XmlNode;
  readonly address: Address;
  readonly writer: Writer;
  /** Its signal aborts when the client leaves, or with the fault `TimedOut`. */
  readonly options: CallOptions & { readonly signal: AbortSignal };
  /** The bytes that `MaxEnvelopeSize` leaves for the reply's body, and how many some XML takes. */
  readonly room: number;
  bytes(xml: string): number;
  /** Brings the time-out forward. */
  limitTime(milliseconds: number | undefined): void;
}

/** Gives the XML of the reply's body. */
export type Action = (exchange: Exchange) => Promise<string>;

/**
 * The classes that give a request's text its types. It is the broker that tells of a missing namespace or class,
 * because it checks the caller's rights first.
 */
export function schemaOf({ operations }: BindingContext, namespace = DEFAULT_NAMESPACE): Schema | undefined {
  return operations.schemas.schema(cleanNamespace(namespace));
}

/** Gives a path's keys CIM's spelling. Clients often name an ancestor, and the real class in `CreationClassName`. */
export function typedPath(context: BindingContext, path: CimPath, outerNamespace?: string): CimPath {
  const namespace = path.namespace ?? outerNamespace;
  const schema = schemaOf(context, namespace);
  const created = path.key('CreationClassName');
  const className = typeof created === 'string' && schema?.isA(created, path.className) ? created : path.className;
  const shape = schema?.shape(className);
  const keys = Object.entries(path.keys ?? {}).map(([name, key]) => {
    if (key instanceof CimPath) return [name, typedPath(context, key, namespace)];
    const property = shape?.property(name);
    return [name, property ? simpleValue(String(key), property) : key];
  });
  return new CimPath(className, Object.fromEntries(keys), { namespace });
}

/** Runs an operation on the instance that the header names, and tells wrong selectors from a missing instance. */
export async function onInstance<T>({ context, address }: Exchange, run: (path: CimPath) => Promise<T>): Promise<T> {
  const path = typedPath(context, pathOf(address));
  try {
    return await run(path);
  } catch (error) {
    const detail = hasStatus(error, 'NOT_FOUND') && selectorProblem(path, schemaOf(context, path.namespace));
    if (!detail || !(error instanceof CimError)) throw error;
    throw new Fault('wsman:InvalidSelectors', error.message, { detail, error });
  }
}

function selectorProblem(path: CimPath, schema: Schema | undefined): string | undefined {
  const shape = schema?.shape(path.className);
  const given: [string, KeyValue][] = Object.entries(path.keys ?? {});
  for (const [name, value] of given) {
    const property = shape?.property(name);
    if (!property?.key) return 'UnexpectedSelectors';
    try {
      convertValue(value, property);
    } catch {
      return 'TypeMismatch';
    }
  }
  return given.length < (shape?.keyIndexes.length ?? 0) ? 'InsufficientSelectors' : undefined;
}
