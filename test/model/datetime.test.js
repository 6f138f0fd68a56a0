import { expect } from 'chai';
import fc from 'fast-check';
import { CimDateTime } from '#framework/model/datetime.js';
import { forAll } from '../support/arbitraries.js';

describe('CimDateTime', () => {
  it('applies the offset from UTC', () => {
    expect(new CimDateTime('20240229233000.123456-090').toDate().toISOString()).to.equal('2024-03-01T01:00:00.123Z');
  });

  it('keeps any date of the years 0 to 9999', () => {
    const range = { min: new Date('0000-01-01T00:00:00Z'), max: new Date('9999-12-31T23:59:59.999Z') };
    forAll(fc.date({ ...range, noInvalidDate: true }), (date) => +new CimDateTime(date).toDate() === +date);
  });

  it('refuses other dates', () => {
    for (const date of [new Date(Number.NaN), new Date('+010000-01-01T00:00:00Z')]) {
      expect(() => new CimDateTime(date)).to.throw('years 0 to 9999');
    }
  });

  it('makes and measures intervals', () => {
    const interval = CimDateTime.interval({ days: 1, hours: 25, seconds: 61.5 });
    expect(interval.text).to.equal('00000002010101.500000:000');
    expect(interval.microseconds).to.equal(176_461_500_000n);
    expect(() => interval.toDate()).to.throw('not a point in time');
    expect(() => CimDateTime.interval({ seconds: -1 })).to.throw('cannot last -1 seconds');
    expect(() => CimDateTime.interval({ days: 1e8 })).to.throw('is not a datetime');
  });

  it('counts asterisks as the lowest value', () => {
    expect(new CimDateTime('2024**********.******+000').toDate().toISOString()).to.equal('2024-01-01T00:00:00.000Z');
  });

  for (const [text, cause] of [
    ['2024-01-01', 'the form is'],
    ['00000001000000.000000:060', 'the form is'],
    ['20230229000000.000000+000', 'no such day'],
    ['20240100000000.000000+000', 'no such day'],
    ['20241301000000.000000+000', 'no such month'],
    ['20240101240000.000000+000', 'the hour'],
    ['20240101006000.000000+000', 'the minute'],
    ['00000001000060.000000:000', 'the second'],
    ['2024**01000000.000000+000', 'asterisks'],
    ['2024010*******.******+000', 'asterisks'],
  ]) {
    it(`refuses ${text}`, () => expect(() => new CimDateTime(text)).to.throw(cause));
  }
});
