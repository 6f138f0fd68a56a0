import { CimError } from '../model/errors.js';
import type { CimInstance } from '../model/objects.js';
import { requireSchema, type Schema, type Schemas } from '../model/schema.js';
import { type CompiledQuery, compileQuery, parseQuery, type Query } from '../query/index.js';
import { requireText, textOf } from './objects.js';

/** What a filter asks for. */
export interface Selection {
  readonly name: string;
  readonly language: string;
  readonly text: string;
  readonly namespaces: readonly string[];
}

export interface CompiledSelection extends CompiledQuery {
  readonly schema: Schema;
  readonly query: Query;
  readonly className: string;
}

export function selectionOf(filter: CimInstance): Selection {
  const listed = ((filter.get('SourceNamespaces') ?? []) as (string | null)[]).filter((name) => name !== null);
  return {
    name: requireText(filter, 'Name'),
    language: requireText(filter, 'QueryLanguage'),
    text: requireText(filter, 'Query'),
    namespaces: listed.length > 0 ? listed : [textOf(filter, 'SourceNamespace') ?? filter.shape.namespace ?? ''],
  };
}

/** The query against each source namespace. Throws if it does not fit one of them. */
export function compileSelection(schemas: Schemas, { language, text, namespaces }: Selection): CompiledSelection[] {
  const query = parseQuery(language, text);
  return Array.from(new Set(namespaces.map((namespace) => requireSchema(schemas, namespace))), (schema) => {
    const compiled = compileQuery(query, schema);
    const className = query.className ?? '';
    if (!schema.isA(className, 'CIM_Indication')) {
      const hint = `to follow its instances, select from CIM_InstIndication where SourceInstance ISA ${className}`;
      throw new CimError('INVALID_QUERY', `${className} is not an indication class; ${hint}`);
    }
    return { ...compiled, schema, query, className };
  });
}
