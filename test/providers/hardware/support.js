import { expect } from 'chai';
import { writeTree } from '../../support/files.js';
import { openPack } from '../../support/pack.js';

/** The pack on one host, for the tests of the suite that calls this. `source` gives a directory or a tree's files. */
export function packOn(source, settings) {
  const host = {
    /** The properties of each instance. */
    rows: (className, options) => host.cim.all(className, options),
    column: async (className, name) => (await host.rows(className)).map((row) => row[name]),
    async one(className, options) {
      const rows = await host.rows(className, options);
      expect(rows, className).to.have.length(1);
      return rows[0];
    },
    /** Each instance of an association as `Class:id > Class:id`, once both ends have resolved. */
    async links(className, from = 'Antecedent', to = 'Dependent') {
      const label = async (path) => {
        const end = await host.cim.getInstance(path);
        return `${end.className}:${end.get('DeviceID') ?? end.get('Tag') ?? end.get('ElementName')}`;
      };
      const rows = await host.rows(className);
      return Promise.all(rows.map(async (row) => `${await label(row[from])} > ${await label(row[to])}`));
    },
  };
  before(async () => {
    host.root = typeof source === 'function' ? await source() : writeTree(source);
    host.cim = await openPack(host.root, settings);
  });
  after(() => host.cim?.close());
  return host;
}

export const sum = (numbers) => numbers.reduce((total, each) => total + each, 0);
