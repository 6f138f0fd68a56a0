import { hasFlag } from '../model/class.js';
import { hasStatus } from '../model/errors.js';
import { fold } from '../model/names.js';
import { CimInstance, Shape } from '../model/objects.js';
import { type Batches, mapBatches } from '../model/results.js';
import type { Schema } from '../model/schema.js';
import type { InstanceSource, OperationContext } from '../model/source.js';
import type { Scope } from './scope.js';

export type PropertyList = readonly string[] | undefined;

/** The call for one class's source. Its property list is spelled as declared, and always has the keys. */
export function callFor(call: OperationContext, shape: Shape, propertyList: PropertyList): OperationContext {
  if (!propertyList) return call;
  const wanted = new Set(propertyList.map(fold));
  const properties = shape.properties.filter(({ name, key }) => key || wanted.has(fold(name)));
  return { ...call, propertyList: properties.map(({ name }) => name) };
}

/** Drops the properties that a list does not name. The instances keep their paths. */
export function projector(propertyList: PropertyList): (instance: CimInstance) => CimInstance {
  if (!propertyList) return (instance) => instance;
  const wanted = new Set(propertyList.map(fold));
  const projections = new Map<Shape, (instance: CimInstance) => CimInstance>();
  const prepare = ({ className, properties, namespace, keyIndexes }: Shape) => {
    const indexes = properties.flatMap(({ name }, index) => (wanted.has(fold(name)) ? [index] : []));
    if (indexes.length === properties.length) return (instance: CimInstance) => instance;
    const hasKeys = keyIndexes.every((index) => indexes.includes(index));
    const shape = new Shape(
      className,
      properties.filter((_, index) => indexes.includes(index)),
      hasKeys ? { namespace } : {},
    );
    return (instance: CimInstance) =>
      new CimInstance(
        shape,
        indexes.map((index) => instance.values[index] ?? null),
        hasKeys ? instance.givenPath : instance.path,
      );
  };
  return (instance) => {
    const project = projections.get(instance.shape) ?? prepare(instance.shape);
    projections.set(instance.shape, project);
    return project(instance);
  };
}

export function project(batches: Batches<CimInstance>, propertyList: PropertyList): Batches<CimInstance> {
  const convert = projector(propertyList);
  return propertyList ? mapBatches(batches, (batch) => batch.map(convert)) : batches;
}

/** The shapes of those classes that can have instances. */
export function concreteShapes(schema: Schema, classNames: readonly string[]): Shape[] {
  return classNames.flatMap((name) => {
    const cimClass = schema.findClass(name);
    return cimClass && !hasFlag(cimClass, 'Abstract') ? (schema.shape(name) ?? []) : [];
  });
}

/**
 * Asks the source of each class in turn. A source that does not support the request, such as a disabled module, is
 * passed over, unless it serves the class that the caller named or nothing else answers for that class. What
 * the caller may not read is left out, and so are the associations that lead to it.
 */
export async function* fromEach(
  scope: Scope,
  shapes: readonly Shape[],
  named: Shape | undefined,
  ask: (source: InstanceSource, shape: Shape) => Batches<CimInstance>,
): Batches<CimInstance> {
  const { router, access, call } = scope;
  const visible = (instance: CimInstance) => access.maySee(call.caller, instance, scope.schema.namespace);
  let unsupported: unknown;
  let answered = false;
  for (const shape of shapes) {
    if (!access.mayRead(call.caller, shape.namespace ?? '', shape.className)) continue;
    const source = shapes.length === 1 && named ? router.instanceSource(shape) : router.findInstanceSource(shape);
    if (!source) continue;
    let begun = false;
    try {
      for await (const batch of ask(source, shape)) {
        begun = true;
        const shown = access.restricts(call.caller) ? batch.filter(visible) : batch;
        if (shown.length > 0) yield shown;
      }
      answered ||= begun || source !== router.repository;
    } catch (error) {
      if (!begun && shape !== named && hasStatus(error, 'NOT_SUPPORTED')) unsupported ??= error;
      else if (scope.tolerate) scope.tolerate(error);
      else throw error;
    }
  }
  if (unsupported && named && !answered) throw unsupported;
}

/** The whole rows of a class and its descendants. `propertyList` is only a hint to the providers. */
export function instancesOf(scope: Scope, shape: Shape, propertyList: PropertyList): Batches<CimInstance> {
  const { schema, call, access } = scope;
  access.requireRead(call.caller, schema.namespace, shape.className);
  const shapes = concreteShapes(schema, [shape.className, ...schema.subclassNames(shape.className, true)]);
  return fromEach(scope, shapes, shape, (source, each) => source.enumerate(each, callFor(call, each, propertyList)));
}
