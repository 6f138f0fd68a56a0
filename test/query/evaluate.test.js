import { expect } from 'chai';
import { decode, encode } from '#framework/model/binary.js';
import { CimInstance } from '#framework/model/objects.js';
import { compileQuery, parseFilter, parseQuery } from '#framework/query/index.js';
import { DEVICES, loadSchema, NAMESPACE } from './schema.js';

const part = (Serial, Grams) => CimInstance.from('T_Part', { Serial, Grams });

/** Each row is a condition and its value on the fan below; `null` is unknown. */
const IN_ALL_LANGUAGES = [
  ["Name = 'fan 1'", true],
  ["nAmE = 'FAN 1'", false],
  ['"fan 1" = Name', true],
  ["Name < 'fan 2' and Name >= 'fan'", true],
  ["Grade = 'A'", true],
  ['Speed != 1200', false],
  ['Speed = 1200.0 AND Speed = 0x4B0 AND Speed = 1.2e3 AND Blades = 111b', true],
  ['Bytes = 18446744073709551615', true],
  ['Bytes = 18446744073709551614', false],
  ['Bytes > 18446744073709551614', true],
  ['Offset = -9007199254740993', true],
  ['Offset < -9007199254740992.0', true],
  ['Load > .25 AND Load <= 0.5', true],
  ['Spinning', true],
  ['Spinning = FALSE', false],
  ['Any = 4', true],
  ["Note = 'x'", null],
  ["Note <> 'x'", null],
  ["Note = 'x' OR Spinning", true],
  ["Note = 'x' OR Speed = 1", null],
  ["Note = 'x' AND Speed = 1", false],
  ["Note = 'x' AND Spinning", null],
  ['Speed = 1 AND Speed = 2 OR Spinning', true],
  ['Speed = 1 AND (Speed = 2 OR Spinning)', false],
  ['Note IS NULL AND Name IS NOT NULL AND Note = NULL AND NULL <> Name', true],
  ["(Note = 'x') IS NOT TRUE AND Spinning IS TRUE", true],
  ["Note LIKE 'x'", null],
  ["Installed = '20240301130000.000000+060'", true],
  ["Installed > '20240301120000.000001+000'", false],
  ["Uptime > '00000001000000.000000:000'", true],
  ['Installed > Uptime', null],
  ['Status = {2, 3}', true],
  ['Status = {3, 2}', false],
  ['Status <> {}', true],
  ["Tags = {'a', NULL}", true],
  ['Status[1] = 3', true],
  ['Status[2] = 3', null],
  ['ANY Status = 3', true],
  ['EVERY Status = 3', false],
  ['EVERY Status < 4', true],
  ['3 = ANY Status', true],
  ['3 > EVERY Status', false],
  ["ANY Tags = 'b'", null],
  ["EVERY Tags = 'b'", false],
  ['ANY Status IN {3, 6} AND EVERY Status NOT IN {6}', true],
  ['3 IN Status AND Speed IN (1, 1200)', true],
  ['Speed IN {1, NULL}', null],
  ["Motor.Serial = 'm1' AND Spares[1].Grams = 20", true],
];

const BY_LANGUAGE = {
  WQL: [
    ["Name LIKE 'f_n%' AND Name LIKE '%[0-9]' AND Name NOT LIKE '[^f]%'", true],
    ["Name LIKE 'f.*'", false],
    ["Name LIKE 'fan'", false],
    ["Speed = '1200' AND Spinning = 'true'", true],
    ["__CLASS = 'T_Fan' AND __THIS ISA 'T_Device'", true],
    [String.raw`'C:\new' = 'C:\\new'`, true],
  ],
  'DMTF:FQL': [
    ["Name LIKE '^(fan|pump) [0-9]{1,2}$'", true],
    ["ANY Tags LIKE '[a-c]+'", true],
    ["Name LIKE 'an'", false],
    ["Name LIKE 'f[eu]^n .' AND Name NOT LIKE 'f[au]^n .'", true],
  ],
  'DMTF:CQL': [
    [String.raw`Name LIKE 'f.n.*' AND 'C++.' LIKE 'C++\.' AND 'ab' NOT LIKE 'a\.'`, true],
    ["Name LIKE 'fan%'", false],
    [String.raw`'it''s\t' = 'it\'s\u0009'`, true],
    ['T_Fan.Speed = 1200 AND T_Fan ISA T_Device AND T_Fan.T_Device::Speed = 1200', true],
    ['Extra ISA T_Device', true],
    ['Extra ISA T_Fan', false],
    ["Extra.T_Device::Motor.Serial = 'deep'", true],
    ["Extra.T_Fan::Name = 'inner'", null],
    ["Extra.Name = 'inner' AND Extra.Installed < '20300101000000.000000+000'", true],
    ['Extra.Name = 5', null],
    ['Extra.NoSuch = 5', null],
    ["ANY s IN Spares SATISFIES (s.Grams > 15 AND s.Serial = 's2')", true],
    ['EVERY s IN Spares SATISFIES (s.Grams > 15)', false],
    ['Status[1..] = {3} AND Status[*] = Status AND Status[0,1] = Status[..5]', true],
    ['EVERY Status[5..] = 0', true],
    ["ANY Status = #'Degraded' AND Status[0] = Status#'ok' AND Power = #'On'", true],
    ["ANY Status IN {#'Error'}", false],
    ["Status#'OK' <> #'Error' AND #'Error' = Status#'Error'", true],
    ["REFERENCETOSTRING(CLASSPATH('//h/a:T_Slot.Number=1')) = '//h/a:T_Slot'", true],
    ['Speed + 2 * 3 = 1206 AND (Speed + 2) * 3 = 3606 AND -Speed - -1 = -1199', true],
    ['Blades / 2 = 3 AND Blades / 2.0 = 3.5 AND Load * 3 = 1.5', true],
    ['Bytes - 1 = 18446744073709551614', true],
    ['Bytes + 1 > 0', null],
    ['Speed / 0 = 0', null],
    ["Name || '!' = 'fan 1!'", true],
    ["Name || Note = 'fan 1'", null],
    ["UPPERCASE(Name) = 'FAN 1' AND lowercase(Grade) = 'a'", true],
    ["STRINGTOUINT('12') + STRINGTOSINT('-2') = STRINGTOREAL('1e1') AND NUMERICTOSTRING(Speed) = '1200'", true],
    ['STRINGTOUINT(Name) = 1', null],
    ["STRINGTOUINT('+111b') = Blades AND STRINGTOREAL('-0x10') = -16 AND STRINGTOSINT('-7.9') = -7", true],
    ["STRINGTOUINT('18446744073709551615') = Bytes AND STRINGTOUINT('0' || '1.2e3') = Speed", true],
    ["STRINGTOUINT('-' || '1') = 1", null],
    ["STRINGTONUMERIC('.5') = Load AND STRINGTONUMERIC('0xFFFFFFFFFFFFFFFF') = Bytes", true],
    [`MODELPATH() = 'T_Fan.Name="fan 1"' AND INSTANCETOREFERENCE(T_Fan) = OBJECTPATH()`, true],
    [`REFERENCETOSTRING(T_Fan) = '${NAMESPACE}:T_Fan.Name="fan 1"' AND HOSTPORT() IS NULL`, true],
    ["HOSTPORT('//h:5989/a/b:T_Slot.Number=1') = 'h:5989' AND NAMESPACENAME('a/b:T_Slot.Number=1') = 'a/b'", true],
    ["CLASSNAME(Name) = 'T_Fan'", null],
    ["Installed + Uptime = DATETIME('20240303120000.000001+000')", true],
    ["CURRENTDATETIME() - Installed > Uptime * 2 AND Uptime / 2 = '00000001000000.000000:000'", true],
    ['DATETIMETOMICROSECOND(Uptime) = 172800000001 AND MICROSECONDTOINTERVAL(172800000001) = Uptime', true],
    ['MICROSECONDTOTIMESTAMP(DATETIMETOMICROSECOND(Installed)) = Installed', true],
    ["MICROSECONDTOTIMESTAMP(1) = '00000101000000.000001+000'", true],
    ['MICROSECONDTOTIMESTAMP(Bytes) IS NULL AND MICROSECONDTOINTERVAL(Offset) IS NULL', true],
    [`CLASSNAME() = 'T_Fan' AND CLASSNAME(Extra) = 'T_Device' AND NAMESPACENAME() = '${NAMESPACE}'`, true],
    [`OBJECTPATH(T_Fan) = 't_fan.name="fan 1"'`, true],
    [`REFERENCETOSTRING(CLASSPATH(T_Fan)) = '${NAMESPACE}:T_Fan'`, true],
  ],
};

describe('query evaluation', () => {
  let schema;
  let make;
  let fan;
  const compile = (text) => compileQuery(parseQuery('DMTF:CQL', text), schema);

  before(async () => {
    ({ schema, make } = await loadSchema(DEVICES));
    fan = make('T_Fan', {
      Name: 'fan 1',
      Grade: 'A',
      Speed: 1200,
      Offset: -9007199254740993n,
      Bytes: 2n ** 64n - 1n,
      Load: 0.5,
      Spinning: true,
      Installed: '20240301120000.000000+000',
      Uptime: '00000002000000.000001:000',
      Status: [2, 3],
      Power: 1,
      Tags: ['a', null],
      Motor: part('m1', 5),
      Spares: [part('s1', 10), part('s2', 20)],
      Extra: CimInstance.from('T_Device', { Name: 'inner', Motor: part('deep', 1), Installed: new Date(0) }),
      Any: 4,
      Blades: 7,
    });
  });

  for (const [language, own] of Object.entries(BY_LANGUAGE)) {
    const matches = (condition) => {
      const query = parseFilter(
        language,
        language === 'DMTF:FQL' ? condition : `SELECT * FROM T_Fan WHERE ${condition}`,
      );
      const sent = decode(encode(query));
      expect(sent).to.deep.equal(query);
      return compileQuery(sent, schema, 'T_Fan').matches(fan);
    };
    for (const [condition, truth] of [...IN_ALL_LANGUAGES, ...own]) {
      it(`${language}: ${condition} is ${truth ?? 'unknown'}`, () => {
        expect([matches(condition), matches(`NOT (${condition})`)]).to.deep.equal([truth === true, truth === false]);
      });
    }
  }

  it('matches subclasses and partial instances, but no other class', () => {
    const query = compile('SELECT * FROM t_device d WHERE d.Speed > 5 OR d.T_Fan::Blades = 3');
    const partial = CimInstance.from('T_Fan', { blades: 3 });
    const others = [make('T_Device', { Name: 'a', Speed: 1 }), CimInstance.from('T_Slot', { Speed: 9 })];
    expect([fan, partial, ...others].map(query.matches)).to.deep.equal([true, true, false, false]);
  });

  it("lets FQL name a subclass's property, but not one that no subclass has", () => {
    const filter = (text) => compileQuery(parseFilter('DMTF:FQL', text), schema, 'T_Device');
    const devices = [fan, make('T_Device', { Name: 'a' })];
    expect(devices.map(filter('Blades = 7').matches)).to.deep.equal([true, false]);
    expect(devices.map(filter('Blades = NULL').matches)).to.deep.equal([false, true]);
    expect(() => filter('Wings = 7')).to.throw('T_Device has no property Wings');
  });

  it('compares references by the object that they name', () => {
    const holds = make('T_Holds', { Slot: 'T_Slot.Number=3', Device: fan.path });
    const matches = (condition) => compile(`SELECT * FROM T_Holds WHERE ${condition}`).matches(holds);
    expect(matches(`Slot = '${NAMESPACE}:t_slot.number="3"' AND Device ISA T_Fan`)).to.equal(true);
    expect(matches(`Slot = 'T_Slot.Number=4' OR Slot = 'other:T_Slot.Number=3'`)).to.equal(false);
  });

  it('projects to the select list, and keeps the path', () => {
    const query = compile('SELECT d.speed, T_Fan::Blades, Speed FROM T_Device AS d WHERE Spinning');
    expect(query.selected).to.deep.equal(['Speed', 'Blades']);
    expect(query.propertyList).to.deep.equal(['Speed', 'Blades', 'Spinning']);
    const projected = query.project(fan);
    expect(projected.properties).to.deep.equal({ Speed: 1200, Blades: 7 });
    expect(String(projected.path)).to.equal(`${NAMESPACE}:T_Fan.Name="fan 1"`);
    expect(query.project(make('T_Fan', { Name: 'b' })).shape).to.equal(projected.shape);
    expect(query.project(make('T_Device', { Name: 'b' })).properties).to.deep.equal({ Speed: null });
  });

  it('projects into embedded instances', () => {
    const motor = (list) => compile(`SELECT ${list} FROM T_Device`).project(fan).get('Motor').properties;
    expect(motor('Motor.Grams')).to.deep.equal({ Grams: 5 });
    expect(motor('Motor.Grams, Motor.*')).to.deep.equal({ Serial: 'm1', Grams: 5 });
  });

  it('leaves an instance whole for *', () => {
    for (const list of ['*', 'I.*', 'T_Device.*', 'Name, *']) {
      const query = compile(`SELECT ${list} FROM T_Device I WHERE Speed > 1`);
      expect([query.selected, query.propertyList]).to.deep.equal([undefined, undefined]);
      expect(query.project(fan)).to.equal(fan);
    }
  });
});
