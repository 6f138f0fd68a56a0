import { CimPath } from 'cimbal/sdk';
import { hasFlag } from '#framework/model/class.js';
import { sameValue } from '#framework/model/values.js';

/** GetInstance and ReferenceNames are tried on this many instances of a class. Every association end is checked. */
const SAMPLE = 2;

const sample = (items) => (items.length <= SAMPLE ? items : [items[0], items.at(-1)]);

/**
 * Reads every class of the pack, and gives what is wrong. On a `live` machine things come and go and counters move,
 * so there only keys are compared, and a fault counts only if it is still there on a second look.
 */
export async function walk(pack, { live = false } = {}) {
  const { store, manager } = pack.broker;
  const faults = [];
  const shapes = store.namespaces().flatMap((namespace) => {
    const schema = store.schema(namespace);
    return schema
      .subclassNames(undefined, true)
      .map((name) => schema.shape(name))
      .filter((shape) => manager.instanceSource(shape));
  });
  const read = async ({ namespace, className }) =>
    (await pack.enumerateInstances(className, { namespace }).toArray()).filter(
      (instance) => instance.className === className,
    );
  const stillThere = async (instance) =>
    !live || (await read(instance.shape)).some(({ path }) => path.equals(instance.path));

  const known = new Set();
  const all = [];
  for (const shape of shapes) {
    const instances = await read(shape).catch((error) => faults.push(`${shape.className}: ${error.message}`) && []);
    for (const instance of instances) {
      if (known.size === known.add(instance.path.identity()).size) faults.push(`${instance.path} is there twice`);
      // wbemcli cannot read an array with a NULL element.
      const holed = shape.properties.find(
        (_, index) => instance.values[index]?.includes?.(null) && Array.isArray(instance.values[index]),
      );
      if (holed) faults.push(`${shape.className}.${holed.name} has a NULL element`);
      if (instance.get('ElementName') === '') faults.push(`${instance.path} has an empty ElementName`);
    }
    all.push([shape, instances]);
  }

  for (const [shape, instances] of all) {
    for (const instance of sample(instances)) {
      const got = await pack.getInstance(instance.path).catch((error) => error);
      if (got instanceof Error) {
        if (await stillThere(instance)) faults.push(`GetInstance ${instance.path}: ${got.message}`);
        continue;
      }
      const steady = shape.properties.filter(({ key, type }) => key || (!live && type !== 'datetime'));
      const differing = steady.find(({ name }) => !sameValue(got.get(name), instance.get(name)));
      if (differing) faults.push(`GetInstance ${instance.path} differs in ${differing.name}`);
    }
    if (!hasFlag(store.schema(shape.namespace).findClass(shape.className), 'Association')) continue;
    for (const link of instances) {
      for (const end of link.values.filter((value) => value instanceof CimPath && !known.has(value.identity()))) {
        const found = await pack.getInstance(end).catch(() => undefined);
        if (!found && (await stillThere(link))) faults.push(`${shape.className} leads to ${end}, which is not there`);
      }
    }
    for (const link of instances.slice(0, 1)) {
      for (const end of link.values.filter(
        (value) => value instanceof CimPath && value.namespace === shape.namespace,
      )) {
        const back = await pack.referenceNames(end, { resultClass: shape.className }).toArray();
        if (!back.some((path) => path.equals(link.path)) && (await stillThere(link)))
          faults.push(`${end} does not lead back to ${shape.className}`);
      }
    }
  }
  return { faults: [...new Set(faults)].slice(0, 20), count: known.size };
}
