import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { Home } from '#framework/config/home.js';
import { takeSocketLock } from '#framework/server/socket-lock.js';
import { temporaryDirectory } from '../support/files.js';

describe("a home's socket lock", () => {
  for (const [kind, name] of [
    ['a home', 'home'],
    ["a home too deep for a socket's address", 'x'.repeat(150)],
  ]) {
    it(`is never had by two that come at once to ${kind}, and is free after its release`, async () => {
      const home = new Home(join(temporaryDirectory(), name));
      home.create();
      const releases = (await Promise.all([1, 2, 3].map(() => takeSocketLock(home)))).filter(Boolean);
      expect(releases).to.have.length(1);
      expect(await takeSocketLock(home)).to.equal(undefined);
      releases[0]();
      (await takeSocketLock(home))();
      expect(readdirSync(home.path)).to.eql(['3rdprovider']);
    });
  }
});
