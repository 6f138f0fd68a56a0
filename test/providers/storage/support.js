import { expect } from 'chai';
import { writeTree } from '../../support/files.js';
import { openPack } from '../../support/pack.js';

/** Opens the pack on a sysroot, or on a tree of files, for the tests of the enclosing `describe`. */
export function packOn(tree, settings) {
  const pack = {
    instances: (className, options) => pack.cim.enumerateInstances(className, options).toArray(),
    rows: (className, options) => pack.cim.all(className, options),
    names: async (className) => (await pack.rows(className)).map(({ Name }) => Name),

    async instance(className, name) {
      const found = (await pack.instances(className)).filter((instance) => instance.get('Name') === name);
      expect(found, `${className} ${name}`).to.have.length(1);
      return found[0];
    },
    row: async (className, name) => (await pack.instance(className, name)).properties,

    /** The names of what an association joins to an instance. */
    async linked(className, name, assocClass, role) {
      const { path } = await pack.instance(className, name);
      return (await pack.cim.associators(path, { assocClass, role }).toArray()).map((found) => found.get('Name'));
    },
  };
  before(async () => {
    const source = typeof tree === 'function' ? tree() : tree;
    pack.root = typeof source === 'string' ? source : writeTree(source);
    pack.cim = await openPack(pack.root, settings);
  });
  after(() => pack.cim?.close());
  return pack;
}
