import { HttpError, ProtocolError } from '../client/errors.js';
import { CimError, type CimStatus } from '../model/errors.js';
import { NameMap, sameName } from '../model/names.js';
import type { CallOptions, Operations } from '../model/operations.js';
import { ClassTableBuilder } from './class-table.js';
import type { ClassFailure } from './snapshot.js';

/** How servers say that they have no such class, or no provider for it. */
const ABSENT = new Set<CimStatus>(['INVALID_CLASS', 'NOT_FOUND', 'NOT_SUPPORTED']);
/** These bound the work that a faulty server can cause. */
const MAX_INSTANCES = 200_000;
const MAX_CLASSES = 2000;
const MAX_DEPTH = 12;

/** One table for each class, in the order in which the classes came. */
function merged(tables: readonly ClassTableBuilder[]): ClassTableBuilder[] {
  const byClass = new NameMap<ClassTableBuilder>();
  for (const table of tables) {
    const earlier = byClass.get(table.className);
    if (earlier) earlier.append(table);
    else byClass.set(table.className, table);
  }
  return byClass.values();
}

/** Reads the classes of one host, and keeps a list of those that fail. */
export class Reader {
  readonly errors = new NameMap<ClassFailure>();
  /** Once the host has answered as a CIM server, a garbled reply is the fault of one provider. */
  isServer = false;
  readonly #cim: Operations;
  readonly #call: CallOptions;
  readonly #asked = new Set<string>();
  #count = 0;

  constructor(cim: Operations, call: CallOptions) {
    this.#cim = cim;
    this.#call = call;
  }

  /** A class and its descendants, but for the direct subclasses in `except`. */
  async read(className: string, except: readonly string[] = []): Promise<ClassTableBuilder[]> {
    const subclasses = except.length > 0 ? await this.#subclasses(className) : [];
    const wanted = subclasses.filter((name) => !except.includes(name));
    return this.#each(wanted.length < subclasses.length ? wanted : [className], 0);
  }

  async #each(classNames: readonly string[], depth: number): Promise<ClassTableBuilder[]> {
    const found: ClassTableBuilder[][] = [];
    for (const className of classNames) found.push(await this.#read(className, depth));
    return merged(found.flat());
  }

  /** One failing subclass fails its ancestors' enumerations, so after a failure each subclass is asked by itself. */
  async #read(className: string, depth: number): Promise<ClassTableBuilder[]> {
    const found = new NameMap<ClassTableBuilder>();
    if (this.#asked.add(className).size > MAX_CLASSES) throw new RangeError(`over ${MAX_CLASSES} classes fail`);
    try {
      for await (const batch of this.#cim.enumerateInstances(className, this.#call).batches()) {
        this.#count += batch.length;
        if (this.#count > MAX_INSTANCES) throw new RangeError(`the host sends more than ${MAX_INSTANCES} instances`);
        for (const instance of batch) {
          const table = found.get(instance.className) ?? new ClassTableBuilder(instance);
          found.set(table.className, table);
          table.add(instance);
        }
      }
      return found.values();
    } catch (thrown) {
      const error = this.#failureOfClass(thrown);
      if (ABSENT.has(error.status) && found.size === 0) return [];
      const subclasses = depth < MAX_DEPTH ? await this.#subclasses(className) : [];
      const below = await this.#each(subclasses, depth + 1);
      if (!this.errors.values().some(({ message }) => message === error.message) || subclasses.length === 0) {
        this.errors.set(className, { class: className, status: `CIM_ERR_${error.status}`, message: error.message });
      }
      const own = found.values().filter((table) => subclasses.length === 0 || sameName(table.className, className));
      return [...own, ...below];
    }
  }

  async #subclasses(className: string): Promise<string[]> {
    try {
      return await this.#cim.enumerateClassNames(className, this.#call).toArray();
    } catch (error) {
      this.#failureOfClass(error);
      return [];
    }
  }

  /** Throws what concerns the whole host. */
  #failureOfClass(error: unknown): CimError {
    if (error instanceof CimError && error.status !== 'INVALID_NAMESPACE') return error;
    const isGarbled =
      error instanceof ProtocolError || (error instanceof HttpError && [500, 501].includes(error.status));
    if (this.isServer && isGarbled) return new CimError('FAILED', error.message);
    throw error;
  }
}
