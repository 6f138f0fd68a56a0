import { expect } from 'chai';
import { fuzz } from './fuzz.js';
import { PACKAGE_TARGETS } from './packages.js';
import { PARSERS } from './parsers.js';
import { probeTargets } from './probes.js';

describe('a short seeded fuzz', () => {
  for (const [name, target] of Object.entries(PARSERS)) {
    it(`gets only clear errors from the parser of ${name}`, async () => {
      expect(await fuzz([{ name, ...target }], { seed: 1, rounds: 400 })).to.deep.equal([]);
    });
  }

  it('gets an answer whatever the files of a package manager hold', async () => {
    expect(await fuzz(PACKAGE_TARGETS, { seed: 1, rounds: 400 })).to.deep.equal([]);
  });

  it("gets an answer from the pack whatever the host's files hold", async () => {
    const targets = await probeTargets();
    expect(targets.length).to.be.above(100);
    expect(await fuzz(targets, { seed: 1, rounds: 1000 })).to.deep.equal([]);
  });
});
