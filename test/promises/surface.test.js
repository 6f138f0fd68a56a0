import { expect } from 'chai';
import { currentSurface, releasedSurface } from './surface.js';

describe('the public surface', () => {
  let current;
  before(async () => {
    current = await currentSurface();
  });

  it('still has every export, member, command, option and property that was released', () => {
    expect(releasedSurface().filter((line) => !current.has(line))).to.deep.equal([]);
  });

  it('has nothing that surface.txt lacks; node test/promises/surface.js adds it', () => {
    const released = new Set(releasedSurface());
    expect([...current].filter((line) => !released.has(line))).to.deep.equal([]);
  });
});
