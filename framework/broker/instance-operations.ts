import { hasFlag, isInput } from '../model/class.js';
import { within } from '../model/conform.js';
import { CimError } from '../model/errors.js';
import { findNamed, sameName } from '../model/names.js';
import type { CimValue } from '../model/objects.js';
import { CimInstance, fromInput, type Property, type Shape } from '../model/objects.js';
import type { PathLike } from '../model/operations.js';
import { CimPath } from '../model/path.js';
import { Results } from '../model/results.js';
import { requireClass, requireShape } from '../model/schema.js';
import type { TypeSpec } from '../model/types.js';
import { sameValue } from '../model/values.js';
import { callFor, instancesOf, type PropertyList, project, projector } from './reading.js';
import { notFound } from './repository-source.js';
import type { Handlers, Scope } from './scope.js';

type Names =
  | 'getInstance'
  | 'enumerateInstances'
  | 'enumerateInstanceNames'
  | 'createInstance'
  | 'modifyInstance'
  | 'deleteInstance'
  | 'getProperty'
  | 'setProperty'
  | 'invokeMethod';

interface Target {
  readonly shape: Shape;
  readonly path: CimPath;
}

function target({ conformer, schema }: Scope, given: PathLike): Target {
  const parsed = CimPath.from(given);
  const path = conformer.path(parsed.keys ? parsed : new CimPath(parsed.className, {}));
  return { shape: requireShape(schema, path.className), path };
}

function requireProperty(shape: Shape, name: string): Property {
  const property = shape.property(name);
  if (!property) throw new CimError('NO_SUCH_PROPERTY', `${shape.className} has no property ${name}`);
  return property;
}

async function fetch(
  { router, call, access, schema }: Scope,
  { shape, path }: Target,
  propertyList: PropertyList,
): Promise<CimInstance> {
  const source = router.instanceSource(shape);
  const asked = callFor(call, shape, propertyList);
  let found: CimInstance | undefined;
  if (source.getOne) found = await source.getOne(shape, path, asked);
  else for await (const batch of source.get(shape, [path], asked)) found ??= batch[0];
  if (!found || (access.restricts(call.caller) && !access.maySee(call.caller, found, schema.namespace)))
    throw notFound(path);
  return found;
}

function modify({ router, call }: Scope, { shape, path }: Target, changes: Map<string, CimValue>): Promise<void> {
  for (const [name, value] of Object.entries(path.keys ?? {})) {
    if (changes.has(name) && !sameValue(changes.get(name), value)) {
      throw new CimError('INVALID_PARAMETER', `${shape.className}.${name} is a key, and cannot be changed`);
    }
    changes.delete(name);
  }
  return router.instanceSource(shape).modify(shape, path, Object.fromEntries(changes), call);
}

/** With DeepInheritance off, the properties that subclasses add are left out. */
export function wantedProperties(
  shape: Shape,
  options: { propertyList?: PropertyList; deepInheritance?: boolean },
): PropertyList {
  const { propertyList, deepInheritance = true } = options;
  if (deepInheritance) return propertyList;
  return propertyList?.filter((name) => shape.property(name)) ?? shape.properties.map(({ name }) => name);
}

const typeOf = ({ type, isArray, referenceClass, embedded, embeddedClass }: TypeSpec): TypeSpec => ({
  type,
  isArray,
  referenceClass,
  embedded,
  embeddedClass,
});

export const instanceOperations: Handlers<Names> = {
  getInstance(scope, path, { propertyList } = {}) {
    const found = fetch(scope, target(scope, path), propertyList);
    return propertyList ? found.then(projector(propertyList)) : found;
  },

  enumerateInstances(scope, className, options = {}) {
    const shape = requireShape(scope.schema, className);
    const wanted = wantedProperties(shape, options);
    return new Results(() => project(instancesOf(scope, shape, wanted), wanted));
  },

  enumerateInstanceNames(scope, className) {
    const shape = requireShape(scope.schema, className);
    return new Results(() => instancesOf(scope, shape, [])).map(({ path }) => path as CimPath);
  },

  async createInstance({ schema, conformer, router, call }, instance) {
    const shape = requireShape(schema, instance.className);
    if (hasFlag(requireClass(schema, shape.className), 'Abstract')) {
      throw new CimError('INVALID_PARAMETER', `${shape.className} is abstract, and cannot have instances`);
    }
    const values = conformer.properties(instance, shape);
    for (const property of shape.properties) {
      const fallback = property.value ?? null;
      if (fallback !== null && !values.has(property.name))
        values.set(property.name, conformer.value(fallback, property));
    }
    return router.instanceSource(shape).create(shape, Object.fromEntries(values), call);
  },

  async modifyInstance(scope, path, given, { propertyList } = {}) {
    const { shape, ...rest } = target(scope, path);
    const instance = given instanceof CimInstance ? given : CimInstance.from(shape.className, given);
    if (!sameName(instance.className, shape.className)) {
      throw new CimError(
        'INVALID_PARAMETER',
        `the path names a ${shape.className}, but the instance is a ${instance.className}`,
      );
    }
    const carried = scope.conformer.properties(instance, shape);
    const listed = propertyList?.map((name): [string, CimValue] => {
      const property = within('INVALID_PARAMETER', 'PropertyList', () => requireProperty(shape, name));
      const fallback = property.key ? rest.path.key(name) : property.value;
      return [
        property.name,
        carried.has(property.name) ? (carried.get(property.name) ?? null) : scope.conformer.value(fallback, property),
      ];
    });
    await modify(scope, { shape, ...rest }, listed ? new Map(listed) : carried);
  },

  async deleteInstance(scope, given) {
    const { shape, path } = target(scope, given);
    await scope.router.instanceSource(shape).delete(shape, path, scope.call);
  },

  async getProperty(scope, path, name) {
    const found = target(scope, path);
    requireProperty(found.shape, name);
    return (await fetch(scope, found, [name])).get(name) ?? null;
  },

  async setProperty(scope, path, name, given) {
    const found = target(scope, path);
    const property = requireProperty(found.shape, name);
    const place = `${found.shape.className}.${property.name}`;
    const value = within('INVALID_PARAMETER', place, () => scope.conformer.value(fromInput(given), property));
    await modify(scope, found, new Map([[property.name, value]]));
  },

  async invokeMethod({ schema, conformer, router, access, call }, given, name, inputs = {}) {
    const parsed = CimPath.from(given);
    const cimClass = requireClass(schema, parsed.className);
    const method = findNamed(cimClass.methods, name);
    if (!method) throw new CimError('METHOD_NOT_FOUND', `${cimClass.name} has no method ${name}`);
    const shape = requireShape(schema, cimClass.name);
    const source = router.methodSource(shape, method.name);
    const args = new Map<string, CimValue>();
    for (const [key, value] of Object.entries(inputs)) {
      const parameter = findNamed(method.parameters, key);
      const place = `${method.name}(${key})`;
      // Some clients send every parameter, the outputs as NULL.
      if (parameter && !isInput(parameter) && (value ?? null) === null) continue;
      if (!parameter || !isInput(parameter))
        throw new CimError('INVALID_PARAMETER', `${method.name} has no input parameter ${key}`);
      if (args.has(parameter.name)) throw new CimError('INVALID_PARAMETER', `${place} is given twice`);
      args.set(
        parameter.name,
        within('INVALID_PARAMETER', place, () => conformer.value(fromInput(value), parameter)),
      );
    }
    const missing = method.parameters.find(
      (each) => isInput(each) && hasFlag(each, 'Required') && (args.get(each.name) ?? null) === null,
    );
    if (missing) throw new CimError('INVALID_PARAMETER', `${method.name} needs the parameter ${missing.name}`);
    const { returnValue, out } = await source.invoke(
      shape,
      conformer.path(parsed),
      method,
      Object.fromEntries(args),
      call,
    );
    const outTypes = method.parameters
      .filter((each) => Object.hasOwn(out, each.name))
      .map((each) => [each.name, typeOf(each)]);
    const types = { returnType: typeOf(method), outTypes: Object.fromEntries(outTypes) };
    if (!access.restricts(call.caller)) return { returnValue, out, ...types };
    const shown = (value: CimValue) => (access.maySee(call.caller, value, schema.namespace) ? value : null);
    const shownOut = Object.entries(out).map(([key, value]) => [key, shown(value)]);
    return { returnValue: shown(returnValue), out: Object.fromEntries(shownOut), ...types };
  },
};
