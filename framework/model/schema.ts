import { CimError, type CimStatus } from './errors.js';
import type { CimClass, QualifierDeclaration, Shape } from './objects.js';

/** The classes and qualifiers of one namespace. Every name is looked up in any letter case. */
export interface Schema {
  /** Spelled as it was created. */
  readonly namespace: string;
  /** The resolved class. It is the same object until the class or an ancestor changes. */
  findClass(name: string): CimClass | undefined;
  /** The class without what it inherits. */
  declaredClass(name: string): CimClass | undefined;
  /** All properties of the class, with this namespace. It is the same object as long as `findClass` is. */
  shape(name: string): Shape | undefined;
  /** The children of a class, or the classes without a parent; with `deep`, all descendants, parents first. */
  subclassNames(name: string | undefined, deep: boolean): readonly string[];
  /** Whether `name` is `ancestor` or derives from it. */
  isA(name: string, ancestor: string): boolean;
  associationNames(): readonly string[];
  findQualifier(name: string): QualifierDeclaration | undefined;
  qualifiers(): readonly QualifierDeclaration[];
}

/** Every namespace's schema. */
export interface Schemas {
  namespaces(): readonly string[];
  /** `interop` and `root/interop` reach the interop namespace too. */
  schema(namespace: string): Schema | undefined;
}

export function requireSchema(schemas: Schemas, namespace: string): Schema {
  const schema = schemas.schema(namespace);
  if (!schema) throw new CimError('INVALID_NAMESPACE', `there is no namespace ${namespace}`);
  return schema;
}

export function requireClass(schema: Schema, name: string, status: CimStatus = 'INVALID_CLASS'): CimClass {
  const found = schema.findClass(name);
  if (!found) throw new CimError(status, `there is no class ${name} in ${schema.namespace}`);
  return found;
}

export function requireShape(schema: Schema, name: string, status: CimStatus = 'INVALID_CLASS'): Shape {
  return schema.shape(name) ?? (schema.shape(requireClass(schema, name, status).name) as Shape);
}
