import type { Caller } from './caller.js';
import type { CimInstance, CimValue, Method, Shape } from './objects.js';
import type { CimPath } from './path.js';
import type { Batches } from './results.js';

/** Where a call comes from. */
export interface Origin {
  readonly caller: Caller;
  /** How many up-calls lie between it and the client. */
  readonly depth: number;
  /** Whether a module's `initialize` waits for it. */
  readonly fromInitialize?: boolean;
  /** When it began, by `process.hrtime.bigint()`. What was read since then is fresh enough for it. */
  readonly askedAt?: bigint;
}

/** What a source learns about the operation that it serves. */
export interface OperationContext extends Origin {
  /** The namespace as the caller wrote it, which may be an alias. */
  readonly askedNamespace?: string;
  readonly signal?: AbortSignal;
  readonly languages?: readonly string[];
  readonly contentLanguages?: readonly string[];
  readonly onContentLanguage?: (tags: readonly string[]) => void;
  /** A hint. The broker drops the other properties itself. */
  readonly propertyList?: readonly string[];
}

export type Values = Readonly<Record<string, CimValue>>;

/**
 * Holds the instances of one class: the repository, a provider, or the server itself. What it is given has been
 * checked against the class, and what it returns are whole rows of `shape`.
 */
export interface InstanceSource {
  enumerate(shape: Shape, call: OperationContext): Batches<CimInstance>;
  /** Those of the instances that exist. Asking for many at once lets a provider find them in one pass. */
  get(shape: Shape, paths: readonly CimPath[], call: OperationContext): Batches<CimInstance>;
  /** The same for one instance, where a stream would cost much of a request. */
  getOne?(shape: Shape, path: CimPath, call: OperationContext): Promise<CimInstance | undefined>;
  /** At least the instances that refer to `path`. */
  references(shape: Shape, path: CimPath, role: string | undefined, call: OperationContext): Batches<CimInstance>;
  create(shape: Shape, values: Values, call: OperationContext): Promise<CimPath>;
  modify(shape: Shape, path: CimPath, changes: Values, call: OperationContext): Promise<void>;
  delete(shape: Shape, path: CimPath, call: OperationContext): Promise<void>;
}

export interface MethodSource {
  invoke(shape: Shape, path: CimPath, method: Method, args: Values, call: OperationContext): Promise<MethodValues>;
}

export interface MethodValues {
  readonly returnValue: CimValue;
  readonly out: Values;
}
