import { sameName } from '../model/names.js';
import type { CimClass } from '../model/objects.js';
import { Shape } from '../model/objects.js';
import type { Schema, Schemas } from '../model/schema.js';

export const NAMESPACE_CLASS = '__Namespace';

const KEY = {
  name: 'Key',
  type: 'boolean',
  value: true,
  flavor: { overridable: false, toSubclass: true, translatable: false },
} as const;

const CLASS: CimClass = {
  kind: 'class',
  name: NAMESPACE_CLASS,
  qualifiers: [],
  properties: [{ name: 'Name', type: 'string', key: true, qualifiers: [KEY], classOrigin: NAMESPACE_CLASS }],
  methods: [],
};

const isIt = (name: string | undefined) => name?.[0] === '_' && sameName(name, NAMESPACE_CLASS);

/** Adds `__Namespace` to every namespace. It is found by name but never listed, so it keeps no namespace from being empty. */
export function withNamespaceClass(schemas: Schemas): Schemas {
  const extended = new WeakMap<Schema, Schema>();
  return {
    namespaces: () => schemas.namespaces(),
    schema(namespace) {
      const schema = schemas.schema(namespace);
      if (schema && !extended.has(schema)) extended.set(schema, extend(schema));
      return schema && extended.get(schema);
    },
  };
}

function extend(schema: Schema): Schema {
  const { namespace } = schema;
  const shape = new Shape(NAMESPACE_CLASS, CLASS.properties, { namespace });
  return {
    namespace,
    findClass: (name) => (isIt(name) ? CLASS : schema.findClass(name)),
    declaredClass: (name) => (isIt(name) ? CLASS : schema.declaredClass(name)),
    shape: (name) => (isIt(name) ? shape : schema.shape(name)),
    subclassNames: (name, deep) => (isIt(name) ? [] : schema.subclassNames(name, deep)),
    isA: (name, ancestor) => (isIt(name) ? isIt(ancestor) : schema.isA(name, ancestor)),
    associationNames: () => schema.associationNames(),
    findQualifier: (name) => schema.findQualifier(name),
    qualifiers: () => schema.qualifiers(),
  };
}
