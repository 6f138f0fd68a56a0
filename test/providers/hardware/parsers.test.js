import { expect } from 'chai';
import fc from 'fast-check';
import { parseEdid } from '#providers/probes/devices/displays.js';
import { firmwareText } from '#providers/probes/firmware/firmware-text.js';
import { parseSmbios } from '#providers/probes/firmware/smbios.js';
import { parseFirmwareDate } from '#providers/probes/machine/machine-facts.js';
import { memoryMaker } from '#providers/probes/memory/jedec.js';
import { parseVpd } from '#providers/probes/pci/pci-cards.js';
import { PciNames } from '#providers/probes/pci/pci-names.js';
import { parseCpuList, parseCpuMask } from '#providers/probes/processors/cpu-topology.js';
import { uniquelyNamed } from '#providers/probes/shared/unique-names.js';
import { forAll } from '../../support/arbitraries.js';
import { structure } from './trees.js';

describe('hardware parsers', () => {
  it('takes firmware filler for nothing, and keeps real text', () => {
    const filler = [
      ...['To be filled by O.E.M.', 'Not Specified', 'Default string', '00000000', '0000-0000', 'FFFFFFFF', '  '],
      ...['System Serial Number', 'Type2 - Board Version', 'SerNum03', 'Array1_PartNumber0', '1234567890.', 'x.x'],
    ];
    expect(filler.filter(firmwareText)).to.eql([]);
    const real = ['0', 'F4', '0.86', 'X399', 'System x3650 M4', 'Nanya', 'FF01', '1234', 'P0 CHANNEL A'];
    expect(real.map((text) => firmwareText(` ${text} `))).to.eql(real);
  });

  it('decodes JEDEC codes in each form that firmware writes', () => {
    const makers = {
      '002C00B3002C': 'Micron',
      '00AD04B300AD': 'SK Hynix',
      '80CE': 'Samsung',
      CE00000000000000: 'Samsung',
      '0x2C00': 'Micron',
      '7F98000000000000': 'Kingston',
      '04CD': 'G.Skill',
      'Unknown - [0x9B05]': 'Crucial',
      8983: 'Hewlett Packard Enterprise',
      '7F7F': '7F7F',
      1234: '1234',
      Samsung: 'Samsung',
    };
    for (const [code, maker] of Object.entries(makers)) expect(memoryMaker(code), code).to.equal(maker);
  });

  it('reads CPU lists and masks, and refuses damaged ones', () => {
    expect(parseCpuList('8,0-2')).to.eql([0, 1, 2, 8]);
    expect(parseCpuMask('00000001,00000005')).to.eql([0, 2, 32]);
    expect(['0-99999999999', 'a', '1,,2'].map(parseCpuList)).to.eql([undefined, undefined, undefined]);
  });

  it('reads firmware dates, and no day that does not exist', () => {
    const day = (text) => parseFirmwareDate(text)?.toISOString().slice(0, 10);
    const days = ['11/08/2016', '03/01/99', '03/01/09', '2020-02-29', '02/30/2020'].map(day);
    expect(days).to.eql(['2016-11-08', '1999-03-01', '2009-03-01', '2020-02-29', undefined]);
  });

  it('keeps the SMBIOS structures before a cut or damaged one', () => {
    const first = structure(1, 8, { 4: 'Acme' });
    const table = Buffer.concat([first, structure(2, 8, { 4: 'Board' })]);
    for (let end = first.length; end < table.length; end++) {
      expect(parseSmbios(table.subarray(0, end)).map((each) => each.text(4))).to.eql(['Acme']);
    }
    expect(parseSmbios(Buffer.concat([first, Buffer.from([2, 0, 0, 0, 0, 0])]))).to.have.length(1);
    expect(parseSmbios(structure(1, 8, { 4: 9 }))[0].text(4)).to.equal(undefined);
  });

  it('gives records for any bytes in place of product data or EDID', () => {
    forAll(fc.uint8Array({ maxLength: 200, size: 'max' }), (bytes) => {
      expect(parseVpd(Buffer.from([0x82, 1, 0, 65, 0x90, ...bytes])).model).to.equal('A');
      expect(parseEdid(Buffer.from([0, 255, 255, 255, 255, 255, 255, 0, ...bytes]))).to.be.an('object');
    });
  });

  it('finds names in pci.ids within the right vendor only', () => {
    const file =
      '1000  First\r\n\t0001  One\r\n# a  comment\r\n\t\t1028 0002  Sub\r\n1001  Second\r\n\t0002  Two\r\nC 02  Network\r\n\t00  Ethernet';
    const names = new PciNames(Buffer.from(file));
    expect([names.vendor(0x1000), names.device(0x1000, 1), names.device(0x1000, 2)]).to.eql([
      'First',
      'One',
      undefined,
    ]);
    expect(names.subsystem(0x1000, 1, 0x1028, 2)).to.equal('Sub');
    expect([0x020000, 0x028000, 0x030000].map((code) => names.kind(code))).to.eql(['Ethernet', 'Network', undefined]);
  });

  it('gives any list of names unique ones', () => {
    forAll(fc.array(fc.constantFrom('a', 'A', 'a #2', 'a #3', 'b')), (names) => {
      const unique = uniquelyNamed(names, (name) => name).map(([name]) => name.toLowerCase());
      expect(new Set(unique).size).to.equal(names.length);
    });
  });
});
