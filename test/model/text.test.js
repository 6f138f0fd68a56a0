import { expect } from 'chai';
import iconv from 'iconv-lite';
import { decodeText, encodingDoubt } from '#framework/model/text.js';

describe('decodeText', () => {
  const clean = 'a Größe\nb\n';
  const utf16be = (text) => Buffer.from(text, 'utf16le').swap16();

  for (const [name, bytes] of Object.entries({
    'UTF-8 with a mark': Buffer.from(`\ufeff${clean}`),
    'UTF-16LE with a mark': Buffer.from(`\ufeff${clean}`, 'utf16le'),
    'UTF-16LE without one': Buffer.from(clean, 'utf16le'),
    'UTF-16BE with a mark': utf16be(`\ufeff${clean}`),
    'UTF-16BE without one': utf16be(clean),
    'Latin-1': Buffer.from(clean, 'latin1'),
    'CRLF line ends': Buffer.from(clean.replaceAll('\n', '\r\n')),
    'CR line ends': Buffer.from(clean.replaceAll('\n', '\r')),
  })) {
    it(`reads ${name}`, () => expect(decodeText(bytes).text).to.equal(clean));
  }

  it('reads the extra characters of Windows-1252', () => {
    expect(decodeText(Buffer.from([0x80, 0x93, 0x9f]))).to.eql({ text: '€“Ÿ', encoding: 'windows-1252' });
  });

  it('reads each line of a mixed file in its own encoding', () => {
    const bytes = Buffer.concat([Buffer.from(`\ufeff${clean}`), Buffer.from(clean, 'latin1')]);
    expect(decodeText(bytes).text).to.equal(clean + clean);
  });

  it('names files that are not plain text', () => {
    const starts = { 'PK\x03\x04': 'workbook', '{\\rtf1': 'rich text', '\x1f\x8b\x08': 'gzip', 'a\0\0\0': 'UTF-32' };
    for (const [start, cause] of Object.entries(starts))
      expect(() => decodeText(Buffer.from(start, 'latin1'))).to.throw(cause);
  });

  it('doubts other encodings, but no Western text', () => {
    const doubt = (text, encoding) => encodingDoubt(decodeText(iconv.encode(text, encoding)).text);
    for (const [encoding, text] of Object.entries({
      gbk: '风扇',
      euckr: '서버',
      win1251: 'Сервер',
      shiftjis: 'ファン',
    }))
      expect(doubt(text, encoding), encoding).to.include('UTF-8');
    expect(
      doubt('„Größe“, «\u00a0à\u00a0», ação, äöüßÄÖÜ, àéîõü, ©®°±, þýðing, jäääär, ±5 °C, ————, ××××', 'win1252'),
    ).to.equal(undefined);
  });

  it('reads an empty file', () => expect(decodeText(Buffer.alloc(0)).text).to.equal(''));

  it('refuses UTF-32, and UTF-16 that is cut short', () => {
    expect(() => decodeText(Buffer.from([0xff, 0xfe, 0, 0, 97, 0, 0, 0]))).to.throw('UTF-32');
    expect(() => decodeText(Buffer.from([0xff, 0xfe, 97]))).to.throw('cut short');
  });
});
