import { expect } from 'chai';
import { CimClient } from 'cimbal/client';
import fc from 'fast-check';
import { openPrivateBroker } from '#framework/broker/private.js';
import { ResultChecker } from '#framework/manager/runtime/results.js';
import { Shape } from '#framework/model/objects.js';
import { writeTree } from '../../support/files.js';
import { failureOf, startServer } from '../../support/server.js';

const MODULE = `
import { readFileSync } from 'node:fs';
const rowsIn = (ctx) => JSON.parse(readFileSync(ctx.config.sysroot + '/rows.json', 'utf8'));
export default {
  name: 'Rows',
  mof: \`class Rows_Item { [Key] string Id; string A; uint8 Small; string B; uint64 Big; sint32 Signed; string List[]; char16 Letter; string C; };
    class Rows_Caller { [Key] string Name; uint64 AskedAt; };
    class Rows_Odd { [Key] string __proto__; [Key] uint64 Second; };\`,
  providers: {
    Rows_Item: { enumerate: rowsIn },
    Rows_Caller: { enumerate: (ctx) => [{ Name: ctx.user, AskedAt: ctx.askedAt }] },
    Rows_Odd: { get: (_ctx, keys) => (Object.keys(keys).join() === '__proto__,Second' ? {} : undefined) },
  },
};`;

const EMPTY = { A: null, Small: null, B: null, Big: null, Signed: null, List: null, Letter: null, C: null };

describe('rows on their way from a provider to a client', () => {
  let server;
  let sysroot;
  let client;
  before(async () => {
    sysroot = writeTree({ 'rows.json': '[]' });
    server = await startServer({ sysroot, enableAuthentication: false });
    await server.drop('rows.mjs', MODULE, 'Rows');
    client = new CimClient({ url: server.httpUrl });
  });
  after(async () => {
    client.close();
    await server.stop();
  });

  function roundTrip(rows) {
    writeTree({ 'rows.json': JSON.stringify(rows) }, sysroot);
    return client
      .enumerateInstances('Rows_Item')
      .map(({ properties, path }) => ({
        ...properties,
        Big: properties.Big && Number(properties.Big),
        key: path.key('Id'),
      }))
      .toArray();
  }
  const expected = (rows) =>
    rows.map((row) => ({ ...EMPTY, ...row, Big: row.Big === 0 ? 0n : (row.Big ?? null), key: row.Id }));

  it('keep every value, whatever mixture of NULLs, plain text and markup is around it', async () => {
    const piece = fc.constantFrom(
      '',
      'plain',
      'x'.repeat(40),
      ' ',
      '<',
      '&amp;',
      '"',
      '\n',
      '\r',
      'é',
      '€',
      '😀',
      ']]>',
    );
    const text = fc.oneof(
      fc.constant('quite plain'),
      fc.array(piece, { maxLength: 3 }).map((parts) => parts.join('')),
    );
    const values = {
      Id: text,
      A: fc.option(text),
      Small: fc.nat(255),
      B: text,
      Big: fc.maxSafeNat(),
      Signed: fc.integer(),
      List: fc.array(text, { maxLength: 2 }),
      Letter: fc.constantFrom('a', '<', ' '),
      C: text,
    };
    const rows = fc.array(fc.record(values, { requiredKeys: ['Id'] }), { maxLength: 20 });
    await fc.assert(
      fc.asyncProperty(rows, async (given) => void expect(await roundTrip(given)).to.deep.equal(expected(given))),
      { numRuns: 200 },
    );
  });

  it('keep their text in a reply of many pieces, in characters of any width', async () => {
    const rows = Array.from({ length: 4000 }, (_, n) => ({
      Id: `${n}`,
      A: ['a', '€', '😀', 'é'][(n >> 8) % 4].repeat(n % 1500),
    }));
    expect(await roundTrip(rows)).to.deep.equal(expected(rows));
  });

  for (const [values, cause] of [
    [{ A: 5 }, /Rows_Item\.A: 5 does not fit string/],
    [{ A: true }, /Rows_Item\.A: true does not fit string/],
    [{ B: 'bell\u0007' }, /Rows_Item\.B: .*U\+0007/],
    [{ Small: 1.5 }, /Rows_Item\.Small: 1\.5 does not fit uint8/],
    [{ Big: -1 }, /Rows_Item\.Big: -1 does not fit uint64/],
    [{ List: 3 }, /Rows_Item\.List: 3 does not fit/],
    [{ Letter: 1 }, /Rows_Item\.Letter: 1 does not fit char16/],
  ]) {
    it(`fail for ${JSON.stringify(values)} among good ones`, async () => {
      const error = await failureOf(roundTrip([{ Id: 'a', A: '<' }, { Id: 'b', ...values }, { Id: 'c' }]));
      expect(error.message).to.include('the module Rows').and.match(cause);
    });
  }

  it('are asked for with keys of any name', async () => {
    const instance = await client.getInstance('Rows_Odd.Second=2,__proto__="first"');
    expect(instance.values).to.deep.equal(['first', 2n]);
  });
});

describe('what a provider is told of a request', () => {
  let opened;
  before(async () => {
    opened = await openPrivateBroker({ modules: [`${writeTree({ 'rows.mjs': MODULE })}/rows.mjs`] });
  });
  after(() => opened.close());

  const told = async (cim) => (await cim.enumerateInstances('Rows_Caller').toArray())[0].properties;

  it('is the right caller, also when there are more callers than a thread remembers', async () => {
    const names = Array.from({ length: 150 }, (_, n) => `user${n}`);
    const callers = names.map((name) => opened.broker.as({ name, role: 'reader' }));
    const answers = await Promise.all([...callers, ...callers].map(told));
    expect(answers.map(({ Name }) => Name)).to.deep.equal([...names, ...names]);
  });

  it('is a later time for each operation, unless the operations are one reading', async () => {
    const caller = { name: 'ash', role: 'reader' };
    const [each, one] = [opened.broker.as(caller), opened.broker.asOneReading(caller)];
    const [first, second] = [await told(each), await told(each)];
    expect(first.AskedAt < second.AskedAt).to.equal(true);
    expect((await told(one)).AskedAt)
      .to.be.a('bigint')
      .and.equal((await told(one)).AskedAt);
  });
});

describe('a batch that no worker of ours would send', () => {
  const column = (name, key) => ({ name, type: 'string', key, qualifiers: [] });
  const shape = new Shape('Forged', [column('Id', true), column('Text', false)], { namespace: 'root/cimv2' });
  const check = (rows, text) => () => new ResultChecker({}, 'Forger', shape, false).rows.instances({ rows, text });

  it('is refused if its lengths do not fit its text', () => {
    for (const length of [4, -1, 0.5, Number.NaN]) expect(check([[length, null]], 'abc')).to.throw(/malformed row/);
    for (const rows of [[[1]], ['ab'], { length: 1 }]) expect(check(rows, 'abc')).to.throw(/malformed row/);
    expect(check([[1, null]], ['a'])).to.throw(/malformed row/);
  });

  it('cannot split a character between two values, or slip a text past the check', () => {
    expect(check([[1, 1]], '😀')).to.throw(/U\+D83D/);
    expect(check([[1, 'bell\u0007']], 'a')).to.throw(/U\+0007/);
  });
});
