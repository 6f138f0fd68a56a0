import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { typesCommand } from '#framework/cli/cimbal/modules/types.js';
import { writeTree } from '../support/files.js';
import { ROOT } from '../support/requirements.js';

const MOF = `
  [Description("Ends a comment: */")]
  class Acme_Fan : CIM_Fan {
    uint64 Turns;
    datetime Fitted;
    uint8 Serial[];
    string Größe;
    [EmbeddedObject] string Detail;
    uint32 Spin([In] uint64 Turns, [In(false), Out] datetime Done);
  };
  class Acme_FanRow { [Key] uint16 Id; };
  class Acme_Narrow : Acme_Fan { [EmbeddedInstance("CIM_Error")] string Detail; [EmbeddedObject] string Caption; };
  [Association] class Acme_Link { [Key] Acme_Fan REF A; [Key] Acme_FanRow REF B; };
  class Date { datetime When; };
  class Classes {};`;

const HEAD = `
  import { CimDateTime, defineModule, defineProvider } from 'cimbal/sdk';
  import type { Acme_Fan, Acme_FanRow, Classes, CIM_LogicalDevice } from './classes.js';
  export type Used = [Acme_Fan, Acme_FanRow, Classes, typeof CimDateTime, typeof defineModule, typeof defineProvider];
  export const keys = { SystemCreationClassName: '', SystemName: '', CreationClassName: '', DeviceID: '' };
  export const shared: CIM_LogicalDevice['row'] = keys;`;

const GOOD = `
  const fan = defineProvider<Acme_Fan>({
    async *enumerate(ctx) {
      yield { ...shared, Turns: 1, Fitted: new Date(), Serial: Buffer.from('a'), Größe: null };
      yield { ...keys, Turns: 1n, Fitted: CimDateTime.interval({ days: 1 }), Detail: ctx.instance('A', {}) };
    },
    modify: (_, { DeviceID }, { Turns }) => DeviceID.length + Number((Turns ?? 0n) + 1n),
    methods: {
      Spin: (_, __, { Turns }) => ({ returnValue: Turns === 1n ? 0 : 1, Done: new Date() }),
      Reset: () => 0,
    },
  });
  export const typed = defineModule<Classes>({
    name: 'Acme',
    providers: {
      Acme_Fan: fan,
      Acme_FanRow: { get: (_, { Id }) => ({ Id: Id + 1 }) },
      Acme_Link: { enumerate: (ctx) => [{ A: ctx.ref('Acme_Fan', keys), B: ctx.ref('Acme_FanRow', { Id: 1 }) }] },
      Date: { enumerate: () => [{ When: new Date() }] },
    },
  });
  export const mixed = defineModule({ name: 'Acme', providers: { Acme_Fan: fan, Twin: fan } });`;

const BAD = {
  'a row without a key': `defineProvider<Acme_Fan>({ enumerate: () => [{ DeviceID: '' }] });`,
  'a NULL key': `defineProvider<Acme_Fan>({ enumerate: () => [{ ...keys, DeviceID: null }] });`,
  'a value of the wrong type': `defineProvider<Acme_Fan>({ enumerate: () => [{ ...keys, Turns: '1' }] });`,
  'an inherited one of the wrong type': `defineProvider<Acme_Fan>({ enumerate: () => [{ ...keys, Name: 1 }] });`,
  'a misspelt property': `export const row: Acme_Fan['row'] = { ...keys, Truns: 1 };`,
  'a 64-bit argument used as a number': `defineProvider<Acme_Fan>({ methods: { Spin: (_, __, { Turns }) => Turns } });`,
  'an argument taken for granted': `export const turns = (args: Acme_Fan['methods']['Spin']['args']): bigint | null => args.Turns;`,
  'an unknown method': `defineProvider<Acme_Fan>({ methods: { Spun: () => 0 } });`,
  'a method of a class that has none': `defineProvider<Acme_FanRow>({ methods: { Spin: () => 0 } });`,
  'an unknown class': `defineModule<Classes>({ name: 'Acme', providers: { Acme_Fun: {} } });`,
};

const types = (...args) => typesCommand().parseAsync(args, { from: 'user' });

describe('cimbal types', () => {
  const samples = [GOOD, ...Object.values(BAD)];
  let folder;
  let errors;

  before(async () => {
    const compilerOptions = {
      strict: true,
      noUnusedLocals: true,
      noEmit: true,
      skipLibCheck: true,
      module: 'nodenext',
      types: ['node'],
    };
    folder = writeTree({
      'acme.mof': Buffer.from(`\ufeff${MOF.replaceAll('\n', '\r\n')}`, 'utf16le'),
      'package.json': '{ "type": "module" }',
      'tsconfig.json': JSON.stringify({ compilerOptions }),
      'node_modules/cimbal': { link: ROOT },
      'node_modules/@types': { link: join(ROOT, 'node_modules', '@types') },
      ...Object.fromEntries(samples.map((code, index) => [`sample${index}.ts`, `${HEAD}\n${code}`])),
    });
    await types(join(folder, 'acme.mof'), '-o', join(folder, 'classes.ts'));
    const { stdout } = spawnSync(join(ROOT, 'node_modules', '.bin', 'tsc'), { cwd: folder, encoding: 'utf8' });
    errors = stdout.split('\n').filter((line) => /^\S/.test(line));
  });

  it('writes types that a correct module satisfies', () => {
    expect(errors.filter((line) => !/^sample[1-9]/.test(line))).to.eql([]);
  });

  for (const [index, fault] of Object.keys(BAD).entries()) {
    it(`writes types that refuse ${fault}`, () => {
      const place = `sample${index + 1}.ts(${HEAD.split('\n').length + 1},`;
      expect(errors.filter((line) => line.startsWith(place))).to.have.length(1);
    });
  }

  it('writes an inherited property once for rows and once for values', () => {
    expect(readFileSync(join(folder, 'classes.ts'), 'utf8').match(/ ElementName\?/g)).to.have.length(2);
  });

  it('names the place of a fault, and writes nothing', async () => {
    const root = writeTree({ 'bad.mof': 'class A : CIM_Fann {};', 'empty.mof': '' });
    const output = join(root, 'out.ts');
    await assert.rejects(types(join(root, 'bad.mof'), '-o', output), /bad.mof:1:11: there is no class CIM_Fann/);
    await assert.rejects(types(join(root, 'empty.mof'), '-o', output), /there is no class in .*empty.mof/);
    await assert.rejects(types(join(root, 'none.mof'), '-o', output), /none.mof: there is no such file/);
    await assert.rejects(types(join(root, 'bad.mof'), '-o', join(root, 'bad.mof')), /is a MOF file/);
    expect(existsSync(output)).to.equal(false);
  });
});
