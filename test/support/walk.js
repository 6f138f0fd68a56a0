import { findFaults } from '#framework/testing/faults.js';

function inspect({ shape, values }) {
  return shape.properties.flatMap(({ name }, index) => {
    const value = values[index];
    // wbemcli cannot read an array with a NULL element, and monitors print ElementName.
    if (Array.isArray(value) && value.includes(null)) return `${name} has a NULL element`;
    return name === 'ElementName' && value === '' ? 'ElementName is empty' : [];
  });
}

const nameOf = ({ namespace, className }) => (namespace === 'root/cimv2' ? className : `${namespace}:${className}`);

/** The classes that a provider of the pack serves. */
export function servedShapes(pack, classNames = /./) {
  const { store, manager } = pack.broker;
  const shapes = store.namespaces().flatMap((namespace) => {
    const schema = store.schema(namespace);
    return schema.subclassNames(undefined, true).map((name) => schema.shape(name));
  });
  return shapes.filter((shape) => classNames.test(shape.className) && manager.instanceSource(shape));
}

/** Reads every such class, and gives what is wrong and which classes have instances. */
export async function walk(pack, classNames, sample = 2) {
  const served = servedShapes(pack, classNames);
  const reports = await findFaults(pack, served, { sample, inspect });
  return {
    faults: [
      ...pack.misfits,
      ...reports.flatMap(({ className, faults }) => faults.slice(0, 3).map((fault) => `${className}: ${fault}`)),
    ],
    classes: served.filter((_, index) => reports[index].instances > 0).map(nameOf),
  };
}

/** The faults of a walk, and a line for each class that is silent though required, or has instances though not allowed. */
export function complaints({ faults, classes }, required, allowed = required) {
  return [
    ...faults,
    ...required.filter((name) => !classes.includes(name)).map((name) => `${name} has no instances`),
    ...classes.filter((name) => !allowed.includes(name)).map((name) => `${name} has instances, but is not expected`),
  ];
}
