import { expect } from 'chai';
import { decodeText } from '#framework/model/text.js';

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

  it('reads an empty file', () => expect(decodeText(Buffer.alloc(0)).text).to.equal(''));

  it('refuses UTF-32, and UTF-16 that is cut short', () => {
    expect(() => decodeText(Buffer.from([0xff, 0xfe, 0, 0, 97, 0, 0, 0]))).to.throw('UTF-32');
    expect(() => decodeText(Buffer.from([0xff, 0xfe, 97]))).to.throw('cut short');
  });
});
