import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { expect } from 'chai';
import iconv from 'iconv-lite';
import { CimError } from '#framework/model/errors.js';
import { Bundle, unpackBundle } from '#framework/mof/bundle.js';
import { decodeMof, includeFiles, readMofFile } from '#framework/mof/files.js';
import { Parser } from '#framework/mof/parser.js';
import { writeTree } from '../support/files.js';
import { classOf, compile, failure, names, storeWith } from './support.js';

describe('MOF literals', () => {
  const cases = [
    ['uint8', '0x1F', 31],
    ['sint8', '-0X80', -128],
    ['uint8', '017', 15],
    ['sint8', '-101b', -5],
    ['uint8', '+7', 7],
    ['uint64', '18446744073709551615', 2n ** 64n - 1n],
    ['sint64', '-9223372036854775808', -(2n ** 63n)],
    ['real32', '3', 3],
    ['real64', '-.5e-3', -0.0005],
    ['real64', '1.E+2', 100],
    ['real64', '-INF', -Infinity],
    ['boolean', 'tRuE', true],
    ['string', 'Null', null],
    ['char16', "'\\''", "'"],
    ['char16', "'\\x41'", 'A'],
    ['char16', '66', 'B'],
    ['string', '"a\\tb\\"" /* ; */ "\\\\\\X20acé" // more\n "//"', 'a\tb"\\€é//'],
  ];
  for (const [type, literal, value] of cases) {
    it(`reads ${JSON.stringify(literal)} as ${type}`, async () => {
      const store = await storeWith(`CLASS T_A { ${type.toUpperCase()} P = ${literal}; };`);
      expect(classOf(store, 'T_A').properties[0].value).to.equal(value);
    });
  }

  it('reads arrays, fixed sizes and datetimes', async () => {
    const store = await storeWith(`class T_A {
      uint8 A[3] = {1, NULL}; string B[] = {}; datetime C = "00000001020304.000005:000"; };`);
    const [a, b, c] = classOf(store, 'T_A').properties;
    expect([a.value, a.arraySize, b.value, c.value.isInterval]).to.eql([[1, null], 3, [], true]);
  });

  it('reads every form of a qualifier', async () => {
    const store = await storeWith(`class T_A {
      [key, MaxLen, valuemap("1"), Description("d") : Restricted DisableOverride] string A;
      [Key(false), ValueMap{"1", "2"}] string Class; };`);
    const [a, b] = classOf(store, 'T_A').properties;
    const values = ({ qualifiers }) => Object.fromEntries(qualifiers.map(({ name, value }) => [name, value]));
    expect(values(a)).to.eql({ Key: true, MaxLen: 10, ValueMap: ['1'], Description: 'd' });
    expect(a.qualifiers[3].flavor).to.eql({ overridable: false, toSubclass: false, translatable: true });
    expect(values(b)).to.eql({ Key: false, ValueMap: ['1', '2'] });
  });

  it('warns of a string that was saved in GBK, but not of a comment', async () => {
    const { text } = decodeMof('a.mof', iconv.encode('// 风扇\nclass T_A { string P = "风扇"; };', 'gbk'));
    const { warnings } = await compile(await storeWith(), text);
    expect(warnings).to.have.length(1);
    expect(warnings[0]).to.match(/^a.mof:2:24: this string may be garbled.*save the file as UTF-8/);
  });

  it('keeps a backslash that begins no escape, and says so', async () => {
    const store = await storeWith();
    const { warnings } = await compile(store, 'class T_A { string P = "C:\\Data"; };');
    expect(classOf(store, 'T_A').properties[0].value).to.equal('C:\\Data');
    expect(warnings).to.have.length(1);
    expect(warnings[0]).to.match(/^a.mof:1:27: this backslash/);
  });
});

describe('MOF errors', () => {
  const cases = [
    ['class T_A {\r\n  string A\r\n  string B; };', '3:3: expected ";" after A, but found string'],
    ['class T_A { string A; }', '1:24: expected ";" after the class T_A, but found the end'],
    ['class T_A { string A;', '1:22: expected "}" to close the class T_A'],
    ['class T_A { object A };', '1:13: object is not a type; an embedded object is declared as "string NAME;"'],
    ['/* a\n b */ class T_A { strng A; };', '2:19: strng is not a type; did you mean string?'],
    ['class T_A { string A = "open;\n};', '1:24: this " has no closing one'],
    ['class T_A { string A = “a”; };', '1:24: “ is a typographic quote'],
    ['class T_A { sint8 A = –1; };', '1:23: – is a typographic dash'],
    ['class T_A { string A = "a”; };', '1:24: this " has no closing one on its line (” is a typographic quote'],
    [
      Array.from({ length: 100 }, (_, at) => `#pragma namespace ("n${at}")`).join('\n'),
      '100:1: one compilation may use at most 100 namespaces',
    ],
    ['#pragma namespace (“root/a”)', '1:19: “ is a typographic quote'],
    ["class T_A { string A = 'ab'; };", '1:24: single quotes hold one character'],
    ['\n/* never ends', '2:1: this comment has no closing */'],
    ['class T_A { uint8 A = 08; };', '1:23: "08" is not a number that MOF can hold; a leading zero'],
    ['class T_A { real64 A = 1e999; };', '1:24: "1e999" is not a number'],
    ['class T_A { uint8 A = 256; };', '1:19: T_A.A: 256 does not fit uint8: the range is 0 to 255'],
    ['class T_A { uint8 A = 1.5; };', '1:19: T_A.A: 1.5 does not fit uint8'],
    ['class T_A { string A = 5; };', '1:20: T_A.A: 5 does not fit string'],
    ['class T_A { datetime A = "today"; };', '1:22: T_A.A: "today" does not fit datetime'],
    ['class T_A { uint8 A[0]; };', '1:21: expected "]" or a positive size'],
    ['class T_A { string A; uint8 a; };', '1:29: the property a is given twice'],
    ['class T_A { [Kye] string A; };', '1:14: the qualifier Kye is not declared in test/mof; did you mean Key?'],
    ['class T_A {\n [Abstract] string A; };', '2:20: T_A.A: the qualifier Abstract does not apply'],
    ['class T_A { [Key : Restricted ToSubclass] string A; };', '1:31: the flavor ToSubclass contradicts'],
    ['class T_A : T_B {}; class T_B : T_A {};', '1:7: T_A would be its own ancestor'],
    ['class T_A { string Name; }; instance of T_A { Nane = ""; };', '1:47: T_A has no property Nane; did you mean'],
    ['class T_A { [Key] string Id; };\ninstance of T_A { };', '2:13: the key T_A.Id has no value'],
    ['#pragma namespace("a b")', '1:1: "a b" is not a namespace name'],
    ['#pragma include("gone.mof")', '1:1: cannot find the included file "gone.mof"'],
    [`class ${'x'.repeat(300)} {};`, '1:7: a name may have at most 256 characters'],
    [`instance of T_A { ${'A = instance of T_A { '.repeat(10_000)}`, 'values nest deeper than 16 levels'],
    [`class T_A { ${'uint8 A;'.repeat(10_001)} };`, 'a class may declare at most 10000'],
  ];
  for (const [text, message] of cases) {
    it(message, async () => {
      const error = await failure(compile(await storeWith(), text));
      expect(error).to.be.instanceOf(CimError);
      expect(error.message).to.include(message).and.equal(`a.mof:${error.line}:${error.column}: ${error.reason}`);
    });
  }
});

describe('MOF pragmas', () => {
  it('includes quoted and bare names, also within a class', async () => {
    const files = {
      'sub/b.mof': 'class T_B { string A; #pragma include(members.mof)\n string C; };',
      'members.mof': 'string B; uint8 Go();',
      'c.mof': 'class T_C {};',
    };
    const store = await storeWith('#pragma include ("sub\\\\b.mof")\n#PRAGMA Include ( c.mof );', { files });
    expect(names(classOf(store, 'T_B').properties)).to.eql(['A', 'B', 'C']);
    expect(names(classOf(store, 'T_B').methods)).to.eql(['Go']);
    expect(classOf(store, 'T_C').name).to.equal('T_C');
  });

  it('names the included file in an error', async () => {
    const files = { 'm.mof': '\n  uint8 A = -1;' };
    const error = await failure(storeWith('class T_A { #pragma include(m.mof) };', { files }));
    expect(error).to.include({ file: 'm.mof', line: 2, column: 9 });
  });

  it('changes and creates namespaces, and warns of unknown pragmas only', async () => {
    const store = await storeWith();
    const text = `#pragma locale("en_US")\n#pragma autorecover\nclass T_A {};
      #pragma namespace("\\\\\\\\.\\\\root\\\\new")\nclass T_B {};`;
    const { warnings, classes } = await compile(store, text);
    expect(warnings).to.eql(['a.mof:2:1: the pragma autorecover is not known and has no effect']);
    expect(classes).to.eql([
      { namespace: 'test/mof', name: 'T_A' },
      { namespace: 'root/new', name: 'T_B' },
    ]);
  });

  it('refuses cycles, deep nesting and includes that multiply', async () => {
    const refusal = async (options) => (await failure(storeWith('#pragma include(0)', options))).reason;
    const chain = (times) => (name) => ({ name, text: `#pragma include(${Number(name) + 1})\n`.repeat(times(name)) });
    expect(await refusal({ files: { 0: '#pragma include(1)', 1: '#pragma include(0)' } })).to.equal(
      'the includes form a cycle: 0 includes 1 includes 0',
    );
    expect(await refusal({ include: chain(() => 1) })).to.include('nest deeper than 32');
    expect(await refusal({ include: chain((name) => (name < 30 ? 2 : 0)) })).to.include('at most 20000 files');
    const files = { 0: '#pragma include(1)\n'.repeat(40), 1: `//${' '.repeat(2 ** 20)}` };
    expect(await refusal({ files })).to.include('at most 32 MiB');
  });
});

describe('MOF files', () => {
  const text = 'class T_A {\r\n  string P = "Größe";\r\n};\r\n';
  const encodings = {
    'UTF-8 with a mark': Buffer.from(`\ufeff${text}`),
    'UTF-16': Buffer.from(`\ufeff${text}`, 'utf16le'),
    'Latin-1 with Ctrl-Z': Buffer.from(`${text}\x1a`, 'latin1'),
  };
  for (const [encoding, bytes] of Object.entries(encodings)) {
    it(`finds an include in any letter case and reads ${encoding}`, async () => {
      const root = writeTree({ 'Core/T_A.MOF': bytes });
      const store = await storeWith('#pragma include("core\\t_a.mof")', { include: includeFiles([root]) });
      expect(classOf(store, 'T_A').properties[0].value).to.equal('Größe');
    });
  }

  it('says why a file cannot be read', () => {
    const root = writeTree({});
    expect(() => readMofFile(root)).to.throw(`cannot read ${root}: it is a folder`);
    expect(() => readMofFile(join(root, 'a.mof'))).to.throw('there is no such file');
  });
});

describe('MOF bundles', () => {
  const parse = ({ sources, include }) => sources.flatMap((source) => new Parser(() => {}, include).parse(source));

  it('carry sources and their includes', () => {
    const root = writeTree({
      'top.mof': '#pragma include(a/x.mof)\n#pragma include(y.mof)',
      'a/x.mof': '#pragma include(y.mof)',
      'a/y.mof': 'class T_Inner { string P = "😀"; };',
      'y.mof': 'class T_Outer {};',
    });
    const bundle = new Bundle({ sources: [readMofFile(join(root, 'top.mof'))], include: includeFiles() });
    const statements = parse(bundle);
    expect(names(statements)).to.eql(['T_Inner', 'T_Outer']);
    expect(parse(unpackBundle(bundle.pack()))).to.eql(statements);
  });

  it('refuse what is damaged, too large or of a later format', () => {
    const unpack = (text) => () => unpackBundle(gzipSync(text, { level: 1 }).toString('base64'));
    expect(() => unpackBundle('plain')).to.throw(CimError, 'not packed as cimmof packs them');
    expect(unpack('{"formatVersion":1,"files":[["a",9]],"sources":[0],"includes":[]}\nab')).to.throw('not packed');
    expect(unpack('{"formatVersion":1,"files":[],"sources":["length"],"includes":[]}\n')).to.throw('not packed');
    expect(unpack('{"formatVersion":2}\n')).to.throw('have format 2');
    expect(unpack(Buffer.alloc(41 * 2 ** 20))).to.throw('more than 32 MiB');
  });
});
