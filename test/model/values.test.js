import assert from 'node:assert/strict';
import { expect } from 'chai';
import { CimDateTime } from '#framework/model/datetime.js';
import { CimError } from '#framework/model/errors.js';
import { CimInstance } from '#framework/model/objects.js';
import { CimPath } from '#framework/model/path.js';
import { checkValue, cleanText, convertValue, sameValue, scalarText } from '#framework/model/values.js';
import { forAll, SIMPLE_TYPES, scalarOf } from '../support/arbitraries.js';

describe('values', () => {
  for (const bits of [8n, 16n, 32n, 64n]) {
    const limits = { uint: [0n, 2n ** bits - 1n], sint: [-(2n ** (bits - 1n)), 2n ** (bits - 1n) - 1n] };
    for (const [sign, [min, max]] of Object.entries(limits)) {
      const spec = { type: sign + bits };
      it(`holds ${spec.type} to its limits`, () => {
        for (const limit of [min, max]) {
          const expected = bits === 64n ? limit : Number(limit);
          expect(checkValue(limit, spec)).to.equal(expected);
          expect(convertValue(String(limit), spec)).to.equal(expected);
        }
        for (const outside of [min - 1n, max + 1n]) {
          expect(() => checkValue(outside, spec)).to.throw(CimError, `the range is ${min} to ${max}`);
          expect(() => convertValue(String(outside), spec)).to.throw(CimError, 'the range is');
        }
      });
    }
  }

  it('takes a number for 64 bits only where it is exact', () => {
    expect(checkValue(2 ** 53 - 1, { type: 'uint64' })).to.equal(2n ** 53n - 1n);
    expect(() => checkValue(2 ** 53, { type: 'uint64' })).to.throw('use a bigint');
  });

  it('never reads text as another type for a provider', () => {
    for (const [type, value] of [
      ['uint8', '1'],
      ['uint8', 1.5],
      ['boolean', 'true'],
      ['boolean', 1],
      ['string', 1],
      ['real64', '1.0'],
      ['char16', 'ab'],
      ['char16', '😀'],
      ['datetime', '20240101000000.000000+000'],
      ['reference', 'A.b=1'],
      ['string', ['a']],
    ]) {
      expect(() => checkValue(value, { type }), `${type} ${value}`).to.throw(`does not fit`);
    }
  });

  it('reads the text that clients send', () => {
    expect(convertValue(' -0x10 ', { type: 'sint8' })).to.equal(-16);
    expect(convertValue('+007', { type: 'uint8' })).to.equal(7);
    expect(convertValue('True', { type: 'boolean' })).to.equal(true);
    expect(convertValue('-INF', { type: 'real32' })).to.equal(-Infinity);
    expect(convertValue(' a ', { type: 'string' })).to.equal(' a ');
    for (const [type, text] of [
      ['uint8', ''],
      ['uint8', '1.0'],
      ['uint8', '1e1'],
      ['boolean', 'yes'],
      ['real64', '1e999'],
      ['real32', '1e39'],
      ['real64', '1,5'],
    ]) {
      expect(() => convertValue(text, { type }), `${type} ${text}`).to.throw('does not fit');
    }
  });

  for (const type of SIMPLE_TYPES) {
    it(`reads back the text of any ${type}`, () =>
      forAll(scalarOf(type), (value) => assert.deepEqual(convertValue(scalarText(value, type), { type }), value)));
  }

  it('takes arrays with NULL elements, bytes, and no more than a fixed size', () => {
    const spec = { type: 'uint8', isArray: true, arraySize: 3 };
    expect(checkValue([1, null, undefined], spec)).to.eql([1, null, null]);
    expect(checkValue(Buffer.from('a'), spec)).to.eql([97]);
    expect(() => checkValue([1, 2, 3, 4], spec)).to.throw('too long');
    expect(() => checkValue(1, spec)).to.throw('not an array');
  });

  it('refuses and cleans the characters that XML cannot carry', () => {
    expect(() => checkValue('a\0', { type: 'string' })).to.throw('U+0000 at position 1');
    expect(() => checkValue('\ud800', { type: 'string' })).to.throw('U+D800');
    expect(cleanText('a\x1b\udc00😀\t')).to.equal('a\ufffd\ufffd😀\t');
  });

  it('compares by meaning', () => {
    const at = (text) => new CimDateTime(text);
    expect(sameValue(at('20240101010000.000000+060'), at('20240101000000.000000+000'))).to.equal(true);
    expect(sameValue(at('19700101000000.000000+000'), at('00000000000000.000000:000'))).to.equal(false);
    expect(sameValue([1, null], [1n, null])).to.equal(true);
    expect(sameValue(CimPath.parse('A.x=1,y=2'), CimPath.parse('a.Y=2,X=1'))).to.equal(true);
    expect(sameValue(CimInstance.from('A', { x: 1 }), CimInstance.from('a', { X: 1, y: null }))).to.equal(true);
    expect(sameValue(CimInstance.from('A', { x: 1 }), CimInstance.from('A', { x: 1, y: 2 }))).to.equal(false);
  });
});
