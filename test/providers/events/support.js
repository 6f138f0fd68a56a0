import { mkdirSync, renameSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { subscribe } from '#framework/testing/module.js';
import { writeTree } from '../../support/files.js';
import { openPack } from '../../support/pack.js';

export const IBMSD = { namespace: 'root/ibmsd' };

/** A pack on a new sysroot, for one suite. `put` replaces a file in one step, as the kernel's files change. */
export function packWith(files) {
  const host = {
    path: (name) => join(host.root, name),
    put(name, content) {
      mkdirSync(dirname(host.path(name)), { recursive: true });
      writeFileSync(host.path('draft'), content, { mode: 0o644 });
      renameSync(host.path('draft'), host.path(name));
    },
    /** Subscribes until the test ends. `take` gives the next indications' properties, or one of them. */
    async listen(query, options = {}) {
      const subscription = await subscribe(host.pack.broker, query, options);
      open.push(subscription);
      return {
        next: async () => (await subscription.next()).properties,
        async take(count, name = 'Message') {
          const values = [];
          while (values.length < count) values.push((await subscription.next()).get(name));
          return values;
        },
      };
    },
  };
  const open = [];
  before(async () => {
    host.root = writeTree({ 'etc/hostname': 'box\n', ...files });
    host.pack = await openPack(host.root);
  });
  afterEach(() => {
    for (const subscription of open.splice(0)) subscription.close();
  });
  after(() => host.pack.close());
  return host;
}
