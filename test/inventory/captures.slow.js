import { expect } from 'chai';
import { formatSections } from '#framework/cli/cimbal/inventory/sections.js';
import { collect } from '#framework/inventory/collect.js';
import { factsOf } from '#framework/inventory/facts.js';
import { summaryOf } from '#framework/inventory/summary.js';
import { declarationsIn } from '#framework/inventory/words.js';
import { capture, captureNames, withPack } from '../support/pack.js';
import { needsShared } from '../support/requirements.js';
import { checkFormats } from './read-back.js';

describe('the inventory of each captured machine', () => {
  it('has captures', function () {
    needsShared(this);
    expect(captureNames()).to.not.be.empty;
  });

  for (const name of captureNames()) {
    it(`reads back from every format: ${name}`, () => {
      const { sysroot, expect: stated } = capture(name);
      return withPack(sysroot, async (cim) => {
        const inventory = await collect(cim, { name, withSupport: true });
        const declarations = declarationsIn(cim.broker.store);
        expect(inventory.snapshot.errors).to.eql([]);
        await checkFormats(inventory, declarations);

        const table = formatSections(summaryOf(inventory.snapshot, declarations));
        expect(table).to.not.match(/undefined|null|NaN|\[object/);
        if (stated.sockets) expect(table).to.match(new RegExp(`Processors +${stated.sockets} socket`));
        if (stated.threads) expect(table).to.include(`, ${stated.threads} thread`);
        if (stated.system?.model) expect(table).to.include(stated.system.model);
        for (const { locator, bytes } of stated.dimms ?? []) {
          expect(table.replace(/ +/g, ' ')).to.include(`\n ${locator} ${bytes / 2 ** 30} GiB`);
        }
        const { disks } = factsOf(inventory.snapshot, declarations);
        if (Array.isArray(stated.disks)) expect(disks).to.have.length(stated.disks.length);
      });
    });
  }
});
