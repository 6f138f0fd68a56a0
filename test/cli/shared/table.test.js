import { expect } from 'chai';
import { formatTable } from '#framework/cli/shared/table.js';

describe('formatTable', () => {
  it('pads each column but the last to its widest cell', () => {
    const rows = [['NAME', 'STATE', 'NOTE'], ['a long name', '', 'x'], ['b', 'OK', ''], []];
    expect(formatTable(rows)).to.equal('NAME         STATE  NOTE\na long name         x\nb            OK\n');
  });

  it('spells out control characters, and counts columns as a terminal does', () => {
    const rows = [
      ['\x1b\n', '1'],
      ['磁盘e\u0301', '2'],
    ];
    expect(formatTable(rows, 1)).to.equal('\\u001b\\n 1\n磁盘e\u0301    2');
  });
});
