export const DATA_FILES = { lmdb: 'data.mdb', sqlite: 'data.sqlite' };

/** The data file of a home that a test makes without naming a store. */
export const DEFAULT_DATA_FILE = DATA_FILES[process.env.CIMBAL_STORE || 'lmdb'];

/** Declares a suite once for each store. Every database that it makes, in any process, is of that store. */
export function describeOnEachStore(title, declare) {
  for (const [store, dataFile] of Object.entries(DATA_FILES)) {
    describe(`${title}, in ${store}`, function () {
      const outer = process.env.CIMBAL_STORE ?? '';
      before(() => {
        process.env.CIMBAL_STORE = store;
      });
      declare.call(this, { store, dataFile });
      after(() => {
        process.env.CIMBAL_STORE = outer;
      });
    });
  }
}
