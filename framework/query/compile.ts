import { CimError } from '../model/errors.js';
import type { CimInstance } from '../model/objects.js';
import { requireClass, type Schema } from '../model/schema.js';
import { Evaluator } from './evaluate.js';
import { projection } from './project.js';
import { Properties } from './properties.js';
import type { Query } from './tree.js';

export interface CompiledQuery {
  /** Whether the instance is of the FROM class and its condition is true, rather than false or unknown. */
  matches(instance: CimInstance): boolean;
  /** The selected properties of an instance, with its path. */
  project(instance: CimInstance): CimInstance;
  /** The properties that `matches` and `project` read, some perhaps of subclasses. Undefined for all. */
  readonly propertyList: readonly string[] | undefined;
  /** The properties that `project` keeps. Undefined for all. */
  readonly selected: readonly string[] | undefined;
}

/** Holds a query against a namespace's classes. `className` is the class that a filter is applied to. */
export function compileQuery(query: Query, schema: Schema, className = query.className): CompiledQuery {
  if (className === undefined) throw new CimError('INVALID_QUERY', 'an FQL filter needs a class to apply to');
  const from = requireClass(schema, query.className ?? className);
  if (!schema.isA(className, from.name) && !schema.isA(from.name, className)) {
    const { name } = requireClass(schema, className);
    throw new CimError('INVALID_QUERY', `the query selects from ${from.name}, and no ${name} is one`);
  }
  const properties = new Properties(schema, from, query.language);
  const chains = query.select?.map(({ steps }) => steps);
  for (const chain of chains ?? []) properties.ofInstance(chain);
  const selected = chains && properties.used.keys();
  const test = query.where && new Evaluator(properties, query.language).condition(query.where);
  // A filter without FROM also applies to association results, which may be of any class.
  const inClass = (name: string): boolean => !query.className || name === from.name || schema.isA(name, from.name);
  return {
    matches: (instance) => inClass(instance.className) && (!test || test(instance, null) === true),
    project: chains ? projection(chains, schema) : (instance) => instance,
    propertyList: chains && properties.used.keys(),
    selected,
  };
}
