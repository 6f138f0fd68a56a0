import { CimError } from '../model/errors.js';
import { sameName } from '../model/names.js';
import { Results } from '../model/results.js';
import { requireClass, requireSchema, requireShape, type Schema } from '../model/schema.js';
import { classView } from './class-view.js';
import type { Handlers } from './scope.js';

type Names =
  | 'getClass'
  | 'enumerateClasses'
  | 'enumerateClassNames'
  | 'createClass'
  | 'modifyClass'
  | 'deleteClass'
  | 'getQualifier'
  | 'enumerateQualifiers'
  | 'setQualifier'
  | 'deleteQualifier';

function subclassNames(schema: Schema, className: string | undefined, deep = false): readonly string[] {
  return schema.subclassNames(className ? requireClass(schema, className).name : undefined, deep);
}

function requireQualifier(schema: Schema, name: string) {
  const declaration = schema.findQualifier(name);
  if (!declaration) throw new CimError('NOT_FOUND', `there is no qualifier ${name} in ${schema.namespace}`);
  return declaration;
}

export const schemaOperations: Handlers<Names> = {
  getClass: async ({ schema }, className, options = {}) =>
    classView(requireClass(schema, className, 'NOT_FOUND'), options),

  enumerateClasses({ schema }, className, options = {}) {
    const names = subclassNames(schema, className, options.deepInheritance);
    return Results.of(function* () {
      for (const name of names) {
        const cimClass = schema.findClass(name);
        if (cimClass) yield classView(cimClass, options);
      }
    });
  },

  enumerateClassNames({ schema }, className, options = {}) {
    const names = subclassNames(schema, className, options.deepInheritance);
    return Results.of(() => names);
  },

  createClass: ({ store, schema }, cimClass) =>
    store.change((draft) => {
      if (schema.findClass(cimClass.name)) {
        throw new CimError('ALREADY_EXISTS', `the class ${cimClass.name} exists already in ${schema.namespace}`);
      }
      draft.putClass(schema.namespace, cimClass);
    }),

  modifyClass: ({ store, schema: { namespace } }, cimClass) =>
    store.change((draft) => {
      const old = requireClass(requireSchema(draft, namespace), cimClass.name, 'NOT_FOUND');
      if (!sameName(old.superclass, cimClass.superclass)) {
        throw new CimError('INVALID_SUPERCLASS', `${old.name} must keep its superclass (${old.superclass ?? 'none'})`);
      }
      draft.putClass(namespace, cimClass);
    }),

  deleteClass: ({ store, router, schema }, className) =>
    store.change((draft) => {
      const shape = requireShape(schema, className, 'NOT_FOUND');
      if ((router.findInstanceSource(shape) ?? router.repository) !== router.repository) {
        throw new CimError('CLASS_HAS_INSTANCES', `${shape.className} cannot be deleted while a provider serves it`);
      }
      draft.deleteClass(schema.namespace, className);
    }),

  getQualifier: async ({ schema }, name) => requireQualifier(schema, name),

  enumerateQualifiers: ({ schema }) => Results.of(() => schema.qualifiers()),

  setQualifier: ({ store, schema }, declaration) =>
    store.change((draft) => draft.setQualifier(schema.namespace, declaration)),

  deleteQualifier: ({ store, schema }, name) =>
    store.change((draft) => draft.deleteQualifier(schema.namespace, requireQualifier(schema, name).name)),
};
