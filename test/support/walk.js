import { findFaults } from '#framework/testing/faults.js';

function inspect({ shape, values }) {
  return shape.properties.flatMap(({ name }, index) => {
    const value = values[index];
    // wbemcli cannot read an array with a NULL element, and monitors print ElementName.
    if (Array.isArray(value) && value.includes(null)) return `${name} has a NULL element`;
    return name === 'ElementName' && value === '' ? 'ElementName is empty' : [];
  });
}

/** Reads every class that a provider of the pack serves, and gives what is wrong and how many instances there are. */
export async function walk(pack, classNames = /./) {
  const { store, manager } = pack.broker;
  const shapes = store.namespaces().flatMap((namespace) => {
    const schema = store.schema(namespace);
    return schema.subclassNames(undefined, true).map((name) => schema.shape(name));
  });
  const reports = await findFaults(
    pack,
    shapes.filter((shape) => classNames.test(shape.className) && manager.instanceSource(shape)),
    { sample: 2, inspect },
  );
  return {
    faults: [
      ...pack.misfits,
      ...reports.flatMap(({ className, faults }) => faults.slice(0, 3).map((fault) => `${className}: ${fault}`)),
    ],
    count: reports.reduce((sum, { instances }) => sum + instances, 0),
  };
}
