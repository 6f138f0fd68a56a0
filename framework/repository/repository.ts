import { CimError, messageOf } from '../model/errors.js';
import { fold } from '../model/names.js';
import type { Store, StoreChange, StoreDraft } from '../model/store.js';
import { Draft } from './draft.js';
import { decodeStored } from './encoding.js';
import { Overlay } from './overlay.js';
import { StoredSchema } from './stored-schema.js';
import { type Backend, NAMESPACES, type TableReader, type Write } from './tables.js';
import { View } from './view.js';

/** Runs changes one at a time against a back end, and shows each to readers at one instant. */
export class Repository extends View<StoredSchema> implements Store {
  readonly #backend: Backend;
  readonly #rules: ((draft: StoreDraft, change: StoreChange) => void)[] = [];
  readonly #listeners: ((change: StoreChange) => void)[] = [];
  #visible: TableReader;
  #queue: Promise<unknown> = Promise.resolve();
  #closing: Promise<void> | undefined;

  constructor(backend: Backend) {
    super();
    this.#backend = backend;
    this.#visible = backend;
    this.#loadNamespaces();
  }

  protected reader(): TableReader {
    return this.#visible;
  }

  change<T>(edit: (draft: StoreDraft) => T | Promise<T>): Promise<T> {
    return this.#inTurn(() => this.#run(edit));
  }

  /**
   * Fills a new repository with the tables of another, which is far quicker than a change. Does nothing, and gives
   * false, if it has a namespace already or if a rule or listener would have to hear of it.
   */
  fill(writes: readonly Write[]): Promise<boolean> {
    return this.#inTurn(async () => {
      if (this.schemas.size + this.#rules.length + this.#listeners.length > 0) return false;
      await this.#commit(writes);
      this.#loadNamespaces();
      return true;
    });
  }

  addRule(rule: (draft: StoreDraft, change: StoreChange) => void): void {
    this.#rules.push(rule);
  }

  onChange(listener: (change: StoreChange) => void): void {
    this.#listeners.push(listener);
  }

  close(): Promise<void> {
    this.#closing ??= this.#queue.then(() => this.#backend.close());
    return this.#closing;
  }

  #inTurn<T>(task: () => Promise<T>): Promise<T> {
    if (this.#closing) return Promise.reject(new CimError('SERVER_IS_SHUTTING_DOWN', 'the repository is closed'));
    const result = this.#queue.then(task);
    this.#queue = result.then(
      () => {},
      () => {},
    );
    return result;
  }

  async #run<T>(edit: (draft: StoreDraft) => T | Promise<T>): Promise<T> {
    const draft = new Draft(this, this.#backend);
    let result: T;
    let writes: Write[];
    try {
      result = await edit(draft);
      draft.verify();
      for (const rule of this.#rules) {
        rule(draft, draft.summary());
        draft.verify();
      }
    } finally {
      writes = draft.end();
    }
    if (writes.length > 0) await this.#keep(draft, writes);
    return result;
  }

  async #keep(draft: Draft, writes: readonly Write[]): Promise<void> {
    // The back end may show the writes before it reports them flushed. Until then readers get the old values.
    const old = new Overlay(this.#backend);
    for (const [table, key] of writes) old.put(table, key, this.#backend.get(table, key));
    this.#visible = old;
    try {
      await this.#commit(writes);
    } finally {
      this.#visible = this.#backend;
    }
    for (const [key, { namespace }] of this.schemas) {
      if (draft.schemas.get(key)?.namespace !== namespace) this.schemas.delete(key);
    }
    for (const [key, schema] of draft.schemas) {
      if (schema.changed) (this.schemas.get(key) ?? this.#addSchema(schema.namespace)).adopt(schema);
    }
    this.#announce(draft.summary());
  }

  async #commit(writes: readonly Write[]): Promise<void> {
    try {
      await this.#backend.commit(writes);
    } catch (error) {
      throw new CimError('FAILED', `cannot write to the repository: ${messageOf(error)}`, { cause: error });
    }
  }

  #announce(change: StoreChange): void {
    for (const listener of this.#listeners) {
      try {
        listener(change);
      } catch (error) {
        // The change is kept, so its author must not be told otherwise.
        process.emitWarning(`a listener of the repository failed: ${messageOf(error)}`);
      }
    }
  }

  #loadNamespaces(): void {
    for (const [, bytes] of this.#backend.scan(NAMESPACES)) this.#addSchema(decodeStored(bytes) as string);
  }

  #addSchema(namespace: string): StoredSchema {
    const schema = new StoredSchema(namespace, () => this.#visible);
    this.schemas.set(fold(namespace), schema);
    return schema;
  }
}
