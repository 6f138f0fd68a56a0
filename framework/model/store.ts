import type { CimClass, CimInstance, QualifierDeclaration } from './objects.js';
import type { CimPath } from './path.js';
import type { Schemas } from './schema.js';

/** Read access to stored classes, instances and records. */
export interface StoreView extends Schemas {
  /** `path` must have been through a `Conformer`. */
  getInstance(path: CimPath): CimInstance | undefined;
  /** The instances of exactly this class, read a page at a time, so a slow consumer pins nothing. */
  instances(namespace: string, className: string): Iterable<CimInstance>;
  /** Records are the server's own notes: anything that `binary.ts` encodes, by section and key. */
  getRecord(section: string, key: string): unknown;
  records(section: string): Iterable<[key: string, value: unknown]>;
}

/** A change in the making. It reads its own writes, and is kept whole or not at all. Refusals are `CimError`s. */
export interface StoreDraft extends StoreView {
  /** Does nothing if it exists. */
  createNamespace(namespace: string): void;
  /** Refuses with `NAMESPACE_NOT_EMPTY` while it has classes. */
  deleteNamespace(namespace: string): void;
  setQualifier(namespace: string, declaration: QualifierDeclaration): void;
  deleteQualifier(namespace: string, name: string): void;
  /** Creates or replaces a class. Refuses one that is invalid, or that would damage subclasses or instances. */
  putClass(namespace: string, declared: CimClass): void;
  /** Refuses with `CLASS_HAS_CHILDREN` or `CLASS_HAS_INSTANCES`. */
  deleteClass(namespace: string, name: string): void;
  /** Creates or replaces an instance from `Conformer.instance`. Refuses NULL keys and abstract classes. */
  putInstance(instance: CimInstance): void;
  deleteInstance(path: CimPath): void;
  /** `undefined` deletes the record. */
  putRecord(section: string, key: string, value: unknown): void;
  /** Makes now the checks that otherwise wait for the end of the change, such as those of references. */
  verify(): void;
}

/** One instance that a change creates (no `before`), modifies, or deletes (no `after`). */
export interface InstanceChange {
  readonly before?: CimInstance;
  readonly after?: CimInstance;
}

export interface StoreChange {
  readonly schemaChanged: boolean;
  readonly instances: readonly InstanceChange[];
}

export interface Store extends StoreView {
  /** Changes run one at a time. The promise settles once the change is on disk, or has been dropped. */
  change<T>(edit: (draft: StoreDraft) => T | Promise<T>): Promise<T>;
  /** A rule sees each change before it is kept. It may add to the draft, or throw to refuse all of it. */
  addRule(rule: (draft: StoreDraft, change: StoreChange) => void): void;
  /** A listener hears of each change once it is kept, before `change` resolves. */
  onChange(listener: (change: StoreChange) => void): void;
  close(): Promise<void>;
}
