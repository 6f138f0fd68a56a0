import { expect } from 'chai';
import fc from 'fast-check';
import { decode, encode } from '#framework/model/binary.js';
import { compileQuery, parseFilter, parseQuery } from '#framework/query/index.js';
import { DEVICES, loadSchema } from './schema.js';

/** Each row is a condition with `^` before the place of its fault, and what the message says. */
const BAD_CONDITIONS = [
  ['Speed >^', 'expected a property or a value but found the end'],
  ['Speed = 1 ^Name', 'expected AND, OR or the end'],
  ['(Speed = 1^', 'expected )'],
  ["Name = ^'open", 'no closing quote'],
  ['Name = ^‘a’', '‘ is a typographic quote'],
  ["Name = ^'a’", '’ is a typographic quote'],
  ['Speed = 1^;', 'the character ";"'],
  ['Speed = ^18446744073709551616', 'does not fit 64 bits'],
  ['Load = ^1e999', 'does not fit a real64'],
  ['^Sped = 1', 'T_Device has no property Sped; did you mean Speed?'],
  ['^Blades = 1', 'did you mean T_Fan::Blades?'],
  ['Motor.^Colour = 1', 'T_Part has no property Colour'],
  ['Name.^Length = 1', 'Name (a string) has no properties'],
  ['^T_Slot::Number = 1', 'no T_Device is a T_Slot'],
  ['Extra ISA ^T_Nothing', 'there is no class "T_Nothing"'],
  ['^Name ISA T_Fan', 'expected an instance or a reference'],
  ["Speed ^= 'fast'", 'cannot compare Speed (an integer) with a string'],
  ['Status ^= 2', 'use ANY, EVERY or an index'],
  ['Spinning ^< TRUE', 'has no order'],
  ["Installed > ^'yesterday'", 'does not fit datetime'],
  ["Installed > DATETIME(^'yesterday')", 'does not fit datetime'],
  ['Installed ^+ 1 > Installed', 'cannot compute'],
  ['^Name + 1 = 2', 'expected a number or a datetime'],
  ['^Speed', 'expected a condition'],
  ['^Speed[0] = 1', 'is not an array'],
  ['Status[^-1] = 1', 'an index from 0 up'],
  ['ANY ^Speed = 1', 'is not an array'],
  ["Status = {1, ^'a'}", 'cannot compare'],
  ["^Speed LIKE '1'", 'expected a string before LIKE'],
  ["Name LIKE ^'*fan'", 'write .* for any text'],
  ["^UPERCASE(Name) = 'A'", 'did you mean UPPERCASE?'],
  ["^UPPERCASE() = 'A'", 'takes one operand'],
  ["Power = ^#'Dim'", 'Power has no value named "Dim"'],
  ["ANY Status = ^#'Reserved'", 'is not one value'],
  ['ANY a IN Status SATISFIES (^ANY Status = a)', 'cannot stand inside one another'],
  ['Speed = 1 ^ORDER BY Name', 'ORDER is not supported'],
];
const BAD_STATEMENTS = [
  ['^', 'expected SELECT but found the end'],
  ['^SELEKT nothing', 'expected SELECT but found "SELEKT"'],
  ['SELECT ^FROM T_Device', 'expected * or a property name'],
  ['SELECT ^Nome FROM T_Device', 'did you mean'],
  ['SELECT ^COUNT(*) FROM T_Device', 'only * and whole properties'],
  ['SELECT ^DISTINCT Name FROM T_Device', 'only * and whole properties'],
  ['SELECT * FROM T_Device^, T_Slot', 'joins are not supported'],
  ['^“SELECT * FROM T_Device”', '“ is a typographic quote'],
];
const WHERE = 'SELECT * FROM T_Device WHERE ';

describe('bad queries', () => {
  let schema;
  let make;
  const compile = (text, language = 'DMTF:CQL') => compileQuery(parseFilter(language, text), schema, 'T_Device');

  before(async () => {
    ({ schema, make } = await loadSchema(DEVICES));
  });

  for (const [marked, cause] of [...BAD_CONDITIONS.map(([text, cause]) => [WHERE + text, cause]), ...BAD_STATEMENTS]) {
    it(`refuses ${marked}`, () => {
      const error = expect(() => compile(marked.replace('^', ''))).to.throw(cause);
      error.that
        .includes({ code: 15 })
        .and.has.property('message')
        .that.includes(`position ${marked.indexOf('^') + 1}:`);
    });
  }

  it('knows its languages in any case, and no others', () => {
    for (const name of ['wql', 'Dmtf:Cql', 'CQL', 'cim:cql']) {
      expect(parseQuery(name, 'select * from A').className).to.equal('A');
    }
    expect(() => parseQuery('DMTF:FQL', 'A = 1'))
      .to.throw('use WQL or DMTF:CQL')
      .that.includes({ code: 14 });
    expect(() => parseFilter('XPath', 'A = 1'))
      .to.throw('"XPath"')
      .that.includes({ code: 14 });
  });

  it('tells an unknown class from a class that the filter cannot apply to', () => {
    expect(() => compile('SELECT * FROM T_Nothing'))
      .to.throw('T_Nothing')
      .that.includes({ code: 5 });
    expect(() => compile('SELECT * FROM T_Slot'))
      .to.throw('no T_Device is one')
      .that.includes({ code: 15 });
  });

  it('refuses what is past its limits', () => {
    const cases = [
      [`Name = '${'a'.repeat(70_000)}'`, 'at most 65536 characters'],
      ...['(', 'NOT ', '- ', '{', 'UPPERCASE(', 'Extra.'].map((open) => [open.repeat(5000), 'at most 64 levels']),
      [`${'1+'.repeat(20_000)}1 = 1`, 'at most 256 arithmetic operators'],
      [`Name LIKE '${'('.repeat(500)}'`, 'nests groups'],
      ["Name LIKE '((a{999}){999}){999}'", 'once it is repeated'],
      ["Name LIKE '(((){999}){999}){999}'", 'once it is repeated'],
    ];
    for (const [text, cause] of cases) expect(() => compile(text, 'DMTF:FQL')).to.throw(cause);
  });

  it('runs the longest and deepest queries that the limits allow', () => {
    const device = make('T_Device', { Name: 'a', Speed: 3999 });
    const long = Array.from({ length: 4000 }, (_, speed) => `Speed=${speed}`).join(' OR ');
    const deep = `${'(Any = 1 OR Speed > 0 AND '.repeat(64)}${'1+'.repeat(256)}1 = 257${')'.repeat(64)}`;
    for (const text of [long, deep]) {
      const query = decode(encode(parseFilter('DMTF:FQL', text)));
      expect(compileQuery(query, schema, 'T_Device').matches(device)).to.equal(true);
    }
  });

  it('answers any jumble of tokens with a result or status 15', () => {
    const tokens =
      `Name Speed Status Extra Motor Spares Installed Uptime Load Bytes x T_Fan T_Device ANY EVERY IN SATISFIES
      NOT AND OR IS NULL TRUE ISA LIKE ( ) { } [ ] [0] , . :: = < + - * / || # 'a' 1 2.5 CLASSNAME( DATETIME(`.split(
        /\s+/,
      );
    const device = make('T_Device', { Name: 'a', Speed: 1, Status: [2], Installed: new Date(0) });
    const property = fc.property(fc.array(fc.constantFrom(...tokens), { maxLength: 6 }), (words) => {
      try {
        return typeof compile(WHERE + words.join(' ')).matches(device) === 'boolean';
      } catch (error) {
        return error.code === 15;
      }
    });
    fc.assert(property, { seed: 1, numRuns: 10_000 });
  });
});
