import { expect } from 'chai';
import { parseQuery, requiredValues } from '#framework/query/index.js';

const CASES = [
  ["Id = 'a'", ['a']],
  ["'a' = I.Source.CIM_Value::ID AND Other > 1", ['a']],
  ["Id = 'a' OR (Id = 'b' AND Other = 1) OR Id IN {'a', 3}", ['a', 'b', 3]],
  ["(Id = 'a' OR Id = 'b') AND Id IN {'b', 'c'}", ['b']],
  ["Id = 'a' AND Id = 'b'", []],
  ["NOT (Id <> 'a' OR Other = 1)", ['a']],
  ["Source.Id = 'a' AND Previous.Id = 'b'", ['a', 'b']],
  ["(Source.Id = 'a' OR Previous.Id = 'b') AND Source.Id = 'c'", ['a', 'b', 'c']],
  ["Id = 'a' OR Other = 1", undefined],
  ["NOT Id = 'a'", undefined],
  ["Id NOT IN {'a'}", undefined],
  ["Id LIKE 'a.*'", undefined],
  ['Id = Other', undefined],
  ["Id.Inner = 'a'", undefined],
];

describe('requiredValues', () => {
  const query = (condition) => parseQuery('DMTF:CQL', `SELECT * FROM A I WHERE ${condition}`);

  for (const [condition, values] of CASES) {
    it(`gives ${JSON.stringify(values)} for ${condition}`, () => {
      expect(requiredValues(query(condition), 'Id')).to.deep.equal(values);
    });
  }

  it('tells chains apart when it is given one', () => {
    expect(requiredValues(query("Source.X::Id = 'a' AND Previous.Id = 'b'"), 'source.Id')).to.deep.equal(['a']);
    expect(requiredValues(query("Id = 'a'"), 'Source.Id')).to.equal(undefined);
  });

  it('gives undefined without a condition', () => {
    expect(requiredValues(parseQuery('WQL', 'SELECT * FROM A'), 'Id')).to.equal(undefined);
  });
});
