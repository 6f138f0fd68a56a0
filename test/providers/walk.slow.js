import { expect } from 'chai';
import { capture, captureNames, withPack } from '../support/pack.js';
import { needsShared } from '../support/requirements.js';
import { walk } from '../support/walk.js';

describe('a walk over every class of each captured machine', () => {
  it('has captures to walk', function () {
    needsShared(this);
    expect(captureNames()).not.to.be.empty;
  });

  for (const name of captureNames()) {
    it(`finds unique keys and ends that resolve on ${name}`, async () => {
      const { faults, count } = await withPack(capture(name).sysroot, walk);
      expect(faults).to.deep.equal([]);
      expect(count).to.be.above(3);
    }).timeout(300_000);
  }
});

describe('a walk over every class from the portable source', () => {
  it('finds unique keys and ends that resolve', async () => {
    const { faults, count } = await withPack('/', walk, { probeSource: 'portable' });
    expect(faults).to.deep.equal([]);
    expect(count).to.be.above(3);
  }).timeout(300_000);
});
