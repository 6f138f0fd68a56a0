import { hasStatus } from '../model/errors.js';
import type { CimInstance } from '../model/objects.js';
import { OPERATION_NAMES } from '../model/operation-table.js';
import type {
  AssociatorFilter,
  CallOptions,
  DeepOption,
  InstanceOptions,
  OpenOptions,
  OperationName,
  Operations,
  Page,
  PathLike,
  ReferenceFilter,
} from '../model/operations.js';
import type { CimPath } from '../model/path.js';
import { type Batches, Results } from '../model/results.js';
import { HttpError } from './errors.js';
import type { ClientOptions } from './options.js';
import { Remote } from './remote.js';

const DEFAULT_PAGE_SIZE = 1000;
/** How long an iteration that stops early waits for the server to close its enumeration. */
const CLOSE_WAIT_MS = 2000;

type Invoke = (operation: OperationName, args: unknown[]) => unknown;

/** A base class with a method for each operation. */
const Forwarder = class {
  constructor(invoke: Invoke) {
    for (const name of OPERATION_NAMES) {
      Object.defineProperty(this, name, { value: (...args: unknown[]) => invoke(name, args), writable: true });
    }
  }
} as new (
  invoke: Invoke,
) => Operations;

/** The three ways to one kind of result. */
interface Iteration<T> {
  open(options: OpenOptions): Promise<Page<T>>;
  pull(context: string, count: number, options: CallOptions): Promise<Page<T>>;
  whole(): Results<T>;
}

/**
 * A CIM-XML client. It connects on first use and keeps its connections, which never hold a process open.
 * The `iterate…` methods pull `maxObjectCount` results at a time (default 1000), or use the plain operation where
 * the server has no pull operations.
 */
export class CimClient extends Forwarder {
  readonly #remote: Remote;

  constructor(options: ClientOptions) {
    const remote = new Remote(options);
    super((operation, args) => remote.invoke(operation, args));
    this.#remote = remote;
  }

  /** The namespace of calls that name none. */
  get namespace(): string {
    return this.#remote.namespace;
  }

  /** Closes the connections. Calls in flight and later ones fail. */
  close(): void {
    this.#remote.close();
  }

  iterateInstances(className: string, options?: OpenOptions & InstanceOptions & DeepOption): Results<CimInstance> {
    return this.#iterate(options, {
      open: (opening) => this.openEnumerateInstances(className, opening),
      pull: this.pullInstancesWithPath,
      whole: () => this.enumerateInstances(className, options),
    });
  }

  iterateInstancePaths(className: string, options?: OpenOptions): Results<CimPath> {
    return this.#iterate(options, {
      open: (opening) => this.openEnumerateInstancePaths(className, opening),
      pull: this.pullInstancePaths,
      whole: () => this.enumerateInstanceNames(className, options),
    });
  }

  iterateAssociators(path: PathLike, options?: OpenOptions & InstanceOptions & AssociatorFilter): Results<CimInstance> {
    return this.#iterate(options, {
      open: (opening) => this.openAssociatorInstances(path, opening),
      pull: this.pullInstancesWithPath,
      whole: () => this.associators(path, options),
    });
  }

  iterateAssociatorPaths(path: PathLike, options?: OpenOptions & AssociatorFilter): Results<CimPath> {
    return this.#iterate(options, {
      open: (opening) => this.openAssociatorInstancePaths(path, opening),
      pull: this.pullInstancePaths,
      whole: () => this.associatorNames(path, options),
    });
  }

  iterateReferences(path: PathLike, options?: OpenOptions & InstanceOptions & ReferenceFilter): Results<CimInstance> {
    return this.#iterate(options, {
      open: (opening) => this.openReferenceInstances(path, opening),
      pull: this.pullInstancesWithPath,
      whole: () => this.references(path, options),
    });
  }

  iterateReferencePaths(path: PathLike, options?: OpenOptions & ReferenceFilter): Results<CimPath> {
    return this.#iterate(options, {
      open: (opening) => this.openReferenceInstancePaths(path, opening),
      pull: this.pullInstancePaths,
      whole: () => this.referenceNames(path, options),
    });
  }

  iterateQuery(
    language: string,
    query: string,
    options?: Omit<OpenOptions, 'filterQuery' | 'filterQueryLanguage'>,
  ): Results<CimInstance> {
    return this.#iterate(options, {
      open: (opening) => this.openQueryInstances(language, query, opening),
      pull: this.pullInstances,
      whole: () => this.execQuery(language, query, options),
    });
  }

  #iterate<T>(options: OpenOptions | undefined, iteration: Iteration<T>): Results<T> {
    return new Results(() => this.#pages(options ?? {}, iteration));
  }

  async *#pages<T>(options: OpenOptions, { open, pull, whole }: Iteration<T>): Batches<T> {
    const maxObjectCount = options.maxObjectCount || DEFAULT_PAGE_SIZE;
    let page: Page<T>;
    try {
      page = await open({ ...options, maxObjectCount });
    } catch (error) {
      const lacksPull = hasStatus(error, 'NOT_SUPPORTED') || (error instanceof HttpError && error.status === 501);
      // The plain operations cannot filter, and unfiltered results would be wrong ones.
      if (!lacksPull || options.filterQuery !== undefined) throw error;
      return yield* whole().batches();
    }
    try {
      for (;;) {
        if (page.items.length > 0) yield page.items;
        if (page.context === undefined) return;
        page = await pull(page.context, maxObjectCount, options);
      }
    } finally {
      // If this fails, the enumeration has ended already or will time out.
      if (page.context !== undefined) {
        await this.closeEnumeration(page.context, { signal: AbortSignal.timeout(CLOSE_WAIT_MS) }).catch(() => {});
      }
    }
  }
}
