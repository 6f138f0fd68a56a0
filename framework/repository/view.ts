import { cleanNamespace, DEFAULT_NAMESPACE, fold, INTEROP_NAMESPACE } from '../model/names.js';
import type { CimInstance } from '../model/objects.js';
import type { CimPath } from '../model/path.js';
import type { Schema } from '../model/schema.js';
import type { StoreView } from '../model/store.js';
import { decodeStored } from './encoding.js';
import { decodeRow, instanceKey } from './rows.js';
import { instanceTable, keyOf, pages, recordTable, type TableReader } from './tables.js';

const ALIASES = new Map(['interop', 'root/interop'].map((alias) => [alias, fold(INTEROP_NAMESPACE)]));

/** The reads that the repository and its drafts have in common. */
export abstract class View<S extends Schema> implements StoreView {
  /** By folded name. */
  readonly schemas = new Map<string, S>();

  protected abstract reader(): TableReader;

  namespaces(): readonly string[] {
    return [...this.schemas].sort(([a], [b]) => (a < b ? -1 : 1)).map(([, schema]) => schema.namespace);
  }

  schema(namespace: string): S | undefined {
    const exact = this.schemas.get(fold(namespace));
    if (exact) return exact;
    try {
      const key = fold(cleanNamespace(namespace));
      return this.schemas.get(key) ?? this.schemas.get(ALIASES.get(key) ?? key);
    } catch {
      return undefined;
    }
  }

  getInstance(path: CimPath): CimInstance | undefined {
    const schema = this.schema(path.namespace ?? DEFAULT_NAMESPACE);
    const shape = schema?.shape(path.className);
    if (!schema || !shape || !path.keys) return undefined;
    const { namespace } = schema;
    const bytes = this.reader().get(instanceTable(namespace, shape.className), instanceKey(path.keys, namespace));
    return bytes && decodeRow(shape, bytes);
  }

  *instances(namespace: string, className: string): Iterable<CimInstance> {
    const schema = this.schema(namespace);
    if (!schema) return;
    for (const page of pages(() => this.reader(), instanceTable(schema.namespace, className))) {
      // Most classes have no stored instances, and need not be loaded.
      const shape = page.length > 0 && schema.shape(className);
      if (!shape) return;
      for (const [, bytes] of page) yield decodeRow(shape, bytes);
    }
  }

  getRecord(section: string, key: string): unknown {
    const bytes = this.reader().get(recordTable(section), keyOf(key));
    return bytes && (decodeStored(bytes) as [string, unknown])[1];
  }

  *records(section: string): Iterable<[key: string, value: unknown]> {
    for (const page of pages(() => this.reader(), recordTable(section))) {
      for (const [, bytes] of page) yield decodeStored(bytes) as [string, unknown];
    }
  }
}
