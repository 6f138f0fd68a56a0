import { expect } from 'chai';
import { capture, captureNames, withPack } from '../support/pack.js';
import { needsShared } from '../support/requirements.js';
import { complaints, walk } from '../support/walk.js';
import { CAPTURES, thisMachine } from './expected-classes.js';

describe('a walk over every class of each captured machine', () => {
  it('knows what to expect of each', function () {
    needsShared(this);
    expect(captureNames()).to.have.members(Object.keys(CAPTURES));
  });

  for (const name of captureNames()) {
    it(`finds the expected classes, unique keys and ends that resolve on ${name}`, async () => {
      expect(complaints(await withPack(capture(name).sysroot, walk), CAPTURES[name] ?? [])).to.deep.equal([]);
    }).timeout(300_000);
  }
});

describe('a walk over every class from the portable source', () => {
  it('finds the expected classes, unique keys and ends that resolve', async () => {
    const { required, allowed } = thisMachine();
    expect(complaints(await withPack('/', walk, { probeSource: 'portable' }), required, allowed)).to.deep.equal([]);
  }).timeout(300_000);
});
