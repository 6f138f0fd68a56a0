import { expect } from 'chai';
import { temporaryDirectory } from '../support/files.js';
import { withPack } from '../support/pack.js';
import { walk } from '../support/walk.js';

describe('a walk over every class', () => {
  for (const [name, sysroot] of Object.entries({ 'this machine': () => '/', 'an empty sysroot': temporaryDirectory })) {
    it(`finds unique keys and ends that resolve on ${name}`, async () => {
      const { faults, count } = await withPack(sysroot(), walk);
      expect(faults).to.deep.equal([]);
      expect(count).to.be.above(3);
    }).timeout(300_000);
  }
});
