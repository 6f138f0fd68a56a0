import { expect } from 'chai';
import { parseCommandLine } from '#framework/cli/pegasus/cimcli/options.js';
import { ValueReader } from '#framework/cli/pegasus/cimcli/values.js';
import { toJson } from '#framework/model/json.js';
import { runCommand } from '../../support/server.js';

describe('cimcli: the command line', () => {
  it('takes options anywhere, with one dash or two', () => {
    const line = parseCommandLine('-n /a/b ei -sum X --sort --pl=A,B k=-1 -count 3 -o XML -verbose -- -x'.split(' '));
    expect(line.words).to.deep.equal(['ei', 'X', 'k=-1', '-x']);
    expect(line.options).to.deep.equal({
      namespace: 'a/b',
      summary: true,
      sort: true,
      propertyList: ['A', 'B'],
      count: 3,
      outputformats: 'xml',
      verbose: true,
    });
  });

  it('tells -r from --r, and -v from --v', () => {
    const { options } = parseCommandLine(['-r', 'Owner', '--r', '2', '--v', '--t', '/n', 'root', '-p', '-secret']);
    expect(options).to.deep.equal({
      role: 'Owner',
      repeat: 2,
      version: true,
      time: true,
      namespace: 'root',
      password: '-secret',
    });
  });

  it('reads an empty property list in both of its forms', () => {
    for (const text of ['', '""']) expect(parseCommandLine(['-pl', text]).options.propertyList).to.deep.equal([]);
  });

  const MISTAKES = [
    [[], 'name an operation'],
    [['getinstanse', 'X'], 'did you mean getInstance?'],
    [['sq', 'Key'], 'cimmof'],
    [['ei'], 'CLASS is missing'],
    [['ei', 'X', 'Y'], 'Y is one word too many'],
    [['ei', 'X', '-zz'], 'there is no option -zz'],
    [['ei', 'X', '-n'], '-n needs a value'],
    [['ei', 'X', '-o', 'csv'], 'not one of mof, xml, table, txt, json'],
    [['ei', 'X', '\u2013count', 'many'], 'not a whole number'],
    [['ns', '-l', 'localhost:port'], '-l takes HOST'],
    [['ns', '-s', '--ca', 'missing.pem'], 'there is no such file'],
  ];
  for (const [args, cause] of MISTAKES) {
    it(`exits with 53 for: cimcli ${args.join(' ')}`, async () => {
      const { code, stdout, stderr } = await runCommand('cimcli', args);
      expect({ code, stdout }).to.deep.equal({ code: 53, stdout: '' });
      expect(stderr).to.include(cause);
    });
  }

  it('gives help and its version without a server', async () => {
    const cases = { '-h': /^Usage/, '?': /^Operations/, '-hc': /niall/, '-ho': /-nlo/, '--help': /Exit codes/ };
    Object.assign(cases, { '-h gi': /cimcli gi OBJECT/, '-version': /^\d+\.\d+\.\d+/ });
    for (const [args, text] of Object.entries(cases)) {
      const { code, stdout } = await runCommand('cimcli', args.split(' '));
      expect(code).to.equal(0);
      expect(stdout).to.match(text);
    }
  });

  it('exits with 54 where no server runs', async () => {
    const { code, stderr } = await runCommand('cimcli', ['ns']);
    expect(code).to.equal(54);
    expect(stderr).to.include('no server runs');
  });
});

describe('cimcli: values', () => {
  const list = [
    { name: 'N', type: 'sint32', value: 7 },
    { name: 'Ns', type: 'uint8', isArray: true },
    { name: 'S', type: 'string', value: 'usual' },
    { name: 'Ss', type: 'string', isArray: true },
    { name: 'Rs', type: 'reference', isArray: true },
    { name: 'E', type: 'string', embedded: 'instance', embeddedClass: 'T' },
    { name: 'Es', type: 'string', embedded: 'object', isArray: true },
  ].map((property) => ({ ...property, qualifiers: [] }));
  const fields = { className: 'T', lacks: 'T has no property', list };
  const read = (words) => new ValueReader(async () => fields).read(words, fields);

  const CASES = [
    [['N=-0x1F'], -31],
    [['n=017'], 15],
    [['N=101b'], 5],
    [['N'], 7],
    [['N='], 7],
    [['N!'], null],
    [['S='], ''],
    [['S'], 'usual'],
    [['S=a=b,{c}!'], 'a=b,{c}!'],
    [['S="say \\"hi\\""'], 'say "hi"'],
    [
      ['Ns=1,2', 'Ns={3}'],
      [1, 2, 3],
    ],
    [['Ns={}'], []],
    [['Ss={a,"b, c",d\\,e,NULL,"NULL",""}'], ['a', 'b, c', 'd,e', null, 'NULL', '']],
    [
      ['Rs=C.A=1,B=@x y@', 'Rs={{C.A=2,B=3},C.A=4}'],
      ['C.A=1,B="x y"', 'C.A=2,B=3', 'C.A=4'],
    ],
    [['E={S="a b" E={T Ns={1,2}}}'], { S: 'a b', E: { Ns: [1, 2] } }],
    [
      ['Es={T N=1}', 'Es={{T N=2},{T N=3}}'],
      [{ N: 1 }, { N: 2 }, { N: 3 }],
    ],
  ];
  for (const [words, value] of CASES) {
    it(`reads ${words.join(' ')}`, async () => {
      expect(Array.from((await read(words)).values(), toJson)).to.deep.equal([value]);
    });
  }

  it('names the property and the fault', async () => {
    const faults = [
      [['Ns=300'], 'Ns: 300 does not fit uint8'],
      [['Sss=1'], 'did you mean Ss?'],
      [['N=1', 'N=2'], 'N is given twice'],
      [['E=text'], 'E holds an instance'],
      [[`${'E={'.repeat(99)}${'}'.repeat(99)}`], 'at most 16 levels'],
    ];
    for (const [words, cause] of faults) {
      const error = await read(words).catch((failure) => failure);
      expect(error.message).to.include(cause);
      expect(error.exitCode).to.equal(53);
    }
  });
});
