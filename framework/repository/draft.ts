import { hasFlag } from '../model/class.js';
import { CimError } from '../model/errors.js';
import { cleanNamespace, DEFAULT_NAMESPACE, fold } from '../model/names.js';
import { type CimClass, CimInstance, type QualifierDeclaration } from '../model/objects.js';
import type { CimPath, Keys } from '../model/path.js';
import { requireClass, requireSchema, requireShape } from '../model/schema.js';
import type { InstanceChange, StoreChange, StoreDraft } from '../model/store.js';
import { describeValue } from '../model/values.js';
import { DraftSchema } from './draft-schema.js';
import { encodeExactly } from './encoding.js';
import { Overlay } from './overlay.js';
import { checkRowSurvives, decodeRow, encodeRow, instanceKey } from './rows.js';
import type { StoredSchema } from './stored-schema.js';
import { instanceTable, keyOf, NAMESPACES, nameKey, recordTable, type TableReader, type Write } from './tables.js';
import { View } from './view.js';

/** A change in the making: writes in memory, over the committed tables. */
export class Draft extends View<DraftSchema> implements StoreDraft {
  readonly #base: View<StoredSchema>;
  readonly #overlay: Overlay;
  /** By table and key. */
  readonly #instances = new Map<string, InstanceChange>();
  #namespaceDeleted = false;
  #ended = false;

  constructor(base: View<StoredSchema>, tables: TableReader) {
    super();
    this.#base = base;
    this.#overlay = new Overlay(tables);
    for (const [key, schema] of base.schemas) {
      this.schemas.set(key, new DraftSchema(schema.namespace, this.#overlay, schema));
    }
  }

  protected reader(): TableReader {
    return this.#overlay;
  }

  createNamespace(given: string): void {
    const namespace = cleanNamespace(given);
    if (this.schema(namespace)) return;
    this.#put(NAMESPACES, nameKey(namespace), encodeExactly(namespace));
    this.schemas.set(fold(namespace), new DraftSchema(namespace, this.#overlay, undefined));
  }

  deleteNamespace(given: string): void {
    const schema = this.#writable(given);
    const { namespace } = schema;
    const [className] = schema.subclassNames(undefined, false);
    if (className) throw new CimError('NAMESPACE_NOT_EMPTY', `${namespace} still has classes, such as ${className}`);
    for (const { name } of schema.qualifiers()) schema.deleteQualifier(name);
    this.#put(NAMESPACES, nameKey(namespace), undefined);
    this.schemas.delete(fold(namespace));
    this.#namespaceDeleted = true;
  }

  setQualifier(namespace: string, declaration: QualifierDeclaration): void {
    this.#writable(namespace).setQualifier(declaration);
  }

  deleteQualifier(namespace: string, name: string): void {
    this.#writable(namespace).deleteQualifier(name);
  }

  putClass(namespace: string, declared: CimClass): void {
    this.#writable(namespace).putClass(declared);
  }

  deleteClass(namespace: string, name: string): void {
    this.#writable(namespace).deleteClass(name);
  }

  putInstance(given: CimInstance): void {
    const schema = this.#writable(given.shape.namespace ?? given.givenPath?.namespace ?? DEFAULT_NAMESPACE);
    const shape = requireShape(schema, given.className);
    if (hasFlag(requireClass(schema, shape.className), 'Abstract')) {
      throw new CimError('INVALID_PARAMETER', `${shape.className} is abstract and cannot have instances`);
    }
    // The row may have been made before an earlier step, or an earlier change, gave its class another shape.
    checkRowSurvives(this, schema, given);
    const bytes = encodeRow(given);
    const instance = given.shape === shape ? new CimInstance(shape, given.values) : decodeRow(shape, bytes);
    const { path } = instance;
    if (!path) {
      const missing = Object.keys(shape.keyTypes).find((name) => instance.get(name) === null);
      throw new CimError('INVALID_PARAMETER', `the key ${shape.className}.${missing} has no value`);
    }
    this.#putRow(schema.namespace, path, instance, bytes);
  }

  deleteInstance(path: CimPath): void {
    const { namespace } = this.#writable(path.namespace ?? DEFAULT_NAMESPACE);
    if (!this.getInstance(path)) throw new CimError('NOT_FOUND', `there is no instance ${describeValue(path)}`);
    this.#putRow(namespace, path);
  }

  putRecord(section: string, key: string, value: unknown): void {
    this.#put(recordTable(section), keyOf(key), value === undefined ? undefined : encodeExactly([key, value]));
  }

  /** Refuses if the steps so far do not add up to sound classes with sound instances. */
  verify(): void {
    for (const schema of this.schemas.values()) {
      const { namespace } = schema;
      const reshaped = new Set(schema.verify());
      if (reshaped.size === 0) continue;
      for (const className of reshaped) {
        for (const stored of this.#base.instances(namespace, className)) {
          const { table, key } = placeOf(namespace, stored.path as CimPath);
          if (!this.#instances.has(`${table}\0${key}`)) checkRowSurvives(this, schema, stored);
        }
      }
      for (const { after } of this.#instances.values()) {
        if (after?.shape.namespace === namespace) checkRowSurvives(this, schema, after);
      }
    }
  }

  /** What the steps so far come to. */
  summary(): StoreChange {
    return {
      schemaChanged: this.#namespaceDeleted || [...this.schemas.values()].some(({ changed }) => changed),
      instances: [...this.#instances.values()].filter(({ before, after }) => before ?? after),
    };
  }

  /** Takes no more writes, and returns those that were made. */
  end(): Write[] {
    this.#ended = true;
    return this.#overlay.writes();
  }

  #putRow(namespace: string, path: CimPath, after?: CimInstance, bytes?: Uint8Array): void {
    const { table, key } = placeOf(namespace, path);
    this.#put(table, key, bytes);
    const before = this.#base.getInstance(path);
    this.#instances.set(`${table}\0${key}`, { ...(before && { before }), ...(after && { after }) });
  }

  #put(table: string, key: string, value: Uint8Array | undefined): void {
    this.#requireOpen();
    this.#overlay.put(table, key, value);
  }

  #writable(namespace: string): DraftSchema {
    this.#requireOpen();
    return requireSchema(this, namespace) as DraftSchema;
  }

  #requireOpen(): void {
    if (this.#ended) throw new CimError('FAILED', 'this change to the repository has already ended');
  }
}

function placeOf(namespace: string, path: CimPath): { table: string; key: string } {
  return { table: instanceTable(namespace, path.className), key: instanceKey(path.keys as Keys, namespace) };
}
