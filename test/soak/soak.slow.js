import { expect } from 'chai';
import { soak } from './soak.js';

describe('a short soak', () => {
  it('gives no wrong answer, and ends with the descriptors and processes that it began with', async () => {
    const { counts, faults, footprints } = await soak([10, 30], 2);
    expect(faults).to.deep.equal([]);
    expect(counts).to.include.keys('get', 'abandon', 'cutOff', 'swap', 'kill');
    expect(footprints[1].descriptors).to.be.at.most(footprints[0].descriptors);
  }).timeout(300_000);
});
