import { expect } from 'chai';
import { temporaryDirectory } from '../support/files.js';
import { withPack } from '../support/pack.js';
import { walk } from '../support/walk.js';

describe('a walk over every class', () => {
  const hosts = {
    'this machine': () => ['/', { live: true }],
    'this machine, from the portable source': () => ['/', { live: true }, { probeSource: 'portable' }],
    'an empty sysroot': () => [temporaryDirectory()],
  };
  for (const [name, host] of Object.entries(hosts)) {
    it(`finds unique keys and ends that resolve on ${name}`, async () => {
      const [sysroot, options, settings] = host();
      const { faults, count } = await withPack(sysroot, (pack) => walk(pack, options), settings);
      expect(faults).to.deep.equal([]);
      expect(count).to.be.above(3);
    }).timeout(300_000);
  }
});
