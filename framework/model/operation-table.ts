import type { OperationName, Operations } from './operations.js';
import type { Results } from './results.js';

/** The rights that can be granted for one operation on the schema. */
export const SCHEMA_RIGHTS = [
  'GetClass',
  'EnumerateClasses',
  'EnumerateClassNames',
  'CreateClass',
  'ModifyClass',
  'DeleteClass',
  'GetQualifier',
  'EnumerateQualifiers',
  'SetQualifier',
  'DeleteQualifier',
] as const;

/** What code that treats all operations alike needs to know of one. */
export interface OperationFacts {
  /** A promise, or `Results`. */
  readonly result: 'single' | 'stream';
  /** The position of its options among the arguments. */
  readonly optionsAt: number;
  /**
   * What its first argument is. `name` and `declaration` are those of a class or a qualifier, `query` is a query's
   * language, and `context` is that of an open enumeration. A `path` may name the namespace.
   */
  readonly target: 'none' | 'name' | 'declaration' | 'instance' | 'path' | 'query' | 'context';
  /** Left out where it only reads. */
  readonly changes?: 'class' | 'qualifier' | 'instance' | 'anything';
  /** A grant of this right counts before one of `read` or `write`. */
  readonly right?: (typeof SCHEMA_RIGHTS)[number];
  /** Whether NULL is an answer. */
  readonly nullable?: boolean;
  /** The operation that does the same for a class. It may be this one. */
  readonly forClasses?: OperationName;
}

type ResultOf<F> = F extends (...args: never[]) => Results<unknown> ? 'stream' : 'single';

/** The type makes sure that no operation is added without a row. */
export const OPERATIONS: {
  readonly [N in OperationName]: OperationFacts & { readonly result: ResultOf<Operations[N]> };
} = {
  getClass: { result: 'single', optionsAt: 1, target: 'name', right: 'GetClass' },
  enumerateClasses: { result: 'stream', optionsAt: 1, target: 'name', right: 'EnumerateClasses' },
  enumerateClassNames: { result: 'stream', optionsAt: 1, target: 'name', right: 'EnumerateClassNames' },
  createClass: { result: 'single', optionsAt: 1, target: 'declaration', changes: 'class', right: 'CreateClass' },
  modifyClass: { result: 'single', optionsAt: 1, target: 'declaration', changes: 'class', right: 'ModifyClass' },
  deleteClass: { result: 'single', optionsAt: 1, target: 'name', changes: 'class', right: 'DeleteClass' },

  getQualifier: { result: 'single', optionsAt: 1, target: 'name', right: 'GetQualifier' },
  enumerateQualifiers: { result: 'stream', optionsAt: 0, target: 'none', right: 'EnumerateQualifiers' },
  setQualifier: { result: 'single', optionsAt: 1, target: 'declaration', changes: 'qualifier', right: 'SetQualifier' },
  deleteQualifier: { result: 'single', optionsAt: 1, target: 'name', changes: 'qualifier', right: 'DeleteQualifier' },

  getInstance: { result: 'single', optionsAt: 1, target: 'path' },
  enumerateInstances: { result: 'stream', optionsAt: 1, target: 'name' },
  enumerateInstanceNames: { result: 'stream', optionsAt: 1, target: 'name' },
  createInstance: { result: 'single', optionsAt: 1, target: 'instance', changes: 'instance' },
  modifyInstance: { result: 'single', optionsAt: 2, target: 'path', changes: 'instance' },
  deleteInstance: { result: 'single', optionsAt: 1, target: 'path', changes: 'instance' },
  getProperty: { result: 'single', optionsAt: 2, target: 'path', nullable: true },
  setProperty: { result: 'single', optionsAt: 3, target: 'path', changes: 'instance' },

  associators: { result: 'stream', optionsAt: 1, target: 'path', forClasses: 'associatorClasses' },
  references: { result: 'stream', optionsAt: 1, target: 'path', forClasses: 'referenceClasses' },
  associatorNames: { result: 'stream', optionsAt: 1, target: 'path', forClasses: 'associatorNames' },
  referenceNames: { result: 'stream', optionsAt: 1, target: 'path', forClasses: 'referenceNames' },
  associatorClasses: { result: 'stream', optionsAt: 1, target: 'name', right: 'GetClass' },
  referenceClasses: { result: 'stream', optionsAt: 1, target: 'name', right: 'GetClass' },

  execQuery: { result: 'stream', optionsAt: 2, target: 'query' },
  invokeMethod: { result: 'single', optionsAt: 3, target: 'path', changes: 'anything' },

  openEnumerateInstances: { result: 'single', optionsAt: 1, target: 'name' },
  openEnumerateInstancePaths: { result: 'single', optionsAt: 1, target: 'name' },
  openAssociatorInstances: { result: 'single', optionsAt: 1, target: 'path' },
  openAssociatorInstancePaths: { result: 'single', optionsAt: 1, target: 'path' },
  openReferenceInstances: { result: 'single', optionsAt: 1, target: 'path' },
  openReferenceInstancePaths: { result: 'single', optionsAt: 1, target: 'path' },
  openQueryInstances: { result: 'single', optionsAt: 2, target: 'query' },
  pullInstancesWithPath: { result: 'single', optionsAt: 2, target: 'context' },
  pullInstancePaths: { result: 'single', optionsAt: 2, target: 'context' },
  pullInstances: { result: 'single', optionsAt: 2, target: 'context' },
  closeEnumeration: { result: 'single', optionsAt: 1, target: 'context' },
  enumerationCount: { result: 'single', optionsAt: 1, target: 'context', nullable: true },
};

export const OPERATION_NAMES = Object.keys(OPERATIONS) as readonly OperationName[];
