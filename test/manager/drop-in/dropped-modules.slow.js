import { chmodSync, chownSync, readdirSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { CimInstance } from 'cimbal/client';
import { temporaryDirectory, writeTree } from '../../support/files.js';
import { itemOf, modulePath, refusalOf, refusalsOf, smallModule } from '../../support/modules.js';
import { needsRoot, needsShared, sharedPath } from '../../support/requirements.js';
import { eventually, failureOf, startServer } from '../../support/server.js';

describe('modules dropped into 3rdprovider', () => {
  let server;
  let directory;
  before(async () => {
    server = await startServer();
    directory = join(server.home, '3rdprovider');
  });
  after(() => server.stop());

  const textOf = async (name) => (await itemOf(server.client, name)).Text;
  const answers = (name, text) => eventually(async () => (await textOf(name)) === text);
  const withMof = (name, mof, providers = '') =>
    `export default { name: '${name}', mof: \`${mof}\`, providers: { ${providers} } };`;

  it('serves the sample as it is: instances, an association and a method', async function () {
    needsShared(this);
    await server.drop('acme-fans.mjs', readFileSync(sharedPath('samples', 'acme-fans.mjs')), 'AcmeFans');
    const { client } = server;
    expect(
      await client
        .enumerateInstances('Acme_Fan')
        .map((fan) => fan.get('Rpm'))
        .toArray(),
    ).to.deep.equal([1200, 900]);
    expect(
      await client
        .associators('Acme_Fan.Id="fan0"')
        .map((fan) => fan.get('Id'))
        .toArray(),
    ).to.deep.equal(['fan1']);
    expect(await client.invokeMethod('Acme_Fan.Id="fan1"', 'Spin', { Rpm: 5 })).to.deep.include({
      returnValue: 0,
      out: { Was: 900 },
    });
    expect(await failureOf(client.invokeMethod('Acme_Fan.Id="x"', 'Spin', { Rpm: 5 }))).to.include({
      status: 'NOT_FOUND',
      message: 'no fan x',
    });
  });

  const sdk = "import { CimError } from 'cimbal/sdk';";
  const commonJs = (name) => `require('cimbal/sdk');${smallModule(name).replace('export default', 'module.exports =')}`;
  const utf16 = (text) => Buffer.from(`\ufeff${text.replaceAll('\n', '\r\n')}`, 'utf16le');
  for (const [file, name, content, text = 'one'] of [
    [
      'typed.ts',
      'Typed',
      smallModule('Typed', { top: `${sdk} enum Kind { A } const kind: Kind = Kind.A; new CimError('FAILED');` }),
    ],
    ['plain.js', 'Plain', smallModule('Plain', { top: sdk })],
    ['old.js', 'Old', commonJs('Old')],
    ['common.cjs', 'Common', commonJs('Common')],
    ['Wide Näme.MJS', 'Wide', utf16(smallModule('Wide', { text: 'größe' })), 'größe'],
    ['latin.mjs', 'Latin', Buffer.from(smallModule('Latin', { text: 'café' }), 'latin1'), 'café'],
  ]) {
    it(`loads ${file}`, async () => {
      await server.drop(file, content, name);
      expect(await textOf(name)).to.equal(text);
    });
  }

  it('loads a package folder with its own files and dependencies, and follows a change inside it', async () => {
    const folder = writeTree({
      'package.json': '{ "type": "module", "exports": { ".": { "import": "./src/main.ts" } } }',
      'src/main.ts': smallModule('Folder', {
        top: `${sdk} import { word } from './word.js'; import twice from 'twice';`,
        text: "' + twice(word) + '",
      }),
      'src/word.ts': "export const word: string = 'ab';",
      'node_modules/twice/index.js': 'module.exports = (text) => text + text;',
    });
    renameSync(folder, join(directory, 'folder'));
    await answers('Folder', 'abab');
    writeFileSync(join(directory, 'folder/src/word.ts'), "export const word = 'c';");
    await answers('Folder', 'cc');
  });

  it('lets requests in flight end on the old version, and runs its cleanup', async () => {
    const marks = temporaryDirectory();
    const version = (number) => `
      import { existsSync, writeFileSync } from 'node:fs';
      export default {
        name: 'Swap',
        mof: 'class Swap_Item { [Key] string Id; uint32 Version; uint32 Hold(); };',
        cleanup: () => writeFileSync('${marks}/cleaned${number}', ''),
        providers: { Swap_Item: {
          enumerate: () => [{ Id: 'a', Version: ${number} }],
          methods: { async Hold() {
            writeFileSync('${marks}/holding', '');
            while (!existsSync('${marks}/go')) await new Promise((resume) => setTimeout(resume, 20));
            return ${number};
          } },
        } },
      };`;
    await server.drop('swap.mjs', version(1), 'Swap');
    const held = server.client.invokeMethod('Swap_Item.Id="a"', 'Hold');
    await eventually(() => readdirSync(marks).includes('holding'));
    await server.drop('swap.mjs', version(2));
    await eventually(async () => (await itemOf(server.client, 'Swap')).Version === 2);
    expect(readdirSync(marks)).not.to.include('cleaned1');
    writeFileSync(join(marks, 'go'), '');
    expect((await held).returnValue).to.equal(1);
    await eventually(() => readdirSync(marks).includes('cleaned1'));
  });

  it('keeps the working version through broken updates, and says why with file and line', async () => {
    const good = smallModule('Steady');
    await server.drop('steady.mjs', good, 'Steady');
    for (const [broken, reason] of [
      [good.slice(0, 120), /^steady\.mjs:4:\d+: /],
      ['', /default export/],
      [`\n\nthrow new Error('no sensor');${good}`, /no sensor \(at steady\.mjs:3:\d+\)/],
      [`import './missing.js';${good}`, /^steady\.mjs:1:8: Could not resolve/],
      [good.replace('string Text', 'strung Text'), /^steady\.mjs:4:\d+: .*strung/],
      [good.replace('enumerate', 'enumarate'), /did you mean enumerate/],
      [good.replace('Steady_Item: {', 'Steady_Itme: {'), /provider for Steady_Itme, but there is no such class/],
    ]) {
      await server.drop('steady.mjs', broken);
      await refusalOf(server, 'steady.mjs', reason);
    }
    // The agent starts only now, so it can only have come from the private copy.
    expect(await textOf('Steady')).to.equal('one');
    expect(server.log()).to.match(/refused .*steady\.mjs: steady\.mjs:4:/);
    expect((await server.run('cimprovider', ['-l', '-f'])).stdout).to.match(
      /steady\.mjs \(Steady keeps its working version\): .*Steady_Itme/,
    );
    await server.drop('steady.mjs', smallModule('Steady', { text: 'two' }));
    await answers('Steady', 'two');
    expect(await refusalsOf(server)).to.deep.equal([]);
  });

  it("ignores editors' files", async () => {
    for (const file of ['.#a.mjs', '#a.mjs#', 'a.mjs~', '.a.mjs.swp', 'a.mjs.bak', 'a.d.ts', 'notes.txt'])
      writeFileSync(join(directory, file), 'not code');
    await server.drop('after-editors.mjs', smallModule('AfterEditors'), 'AfterEditors');
    expect(await refusalsOf(server)).to.deep.equal([]);
  });

  it('unregisters a deleted module, and removes its classes', async () => {
    await server.drop('brief.mjs', smallModule('Brief'), 'Brief');
    rmSync(join(directory, 'brief.mjs'));
    await eventually(
      async () => (await failureOf(server.client.getInstance(modulePath('Brief')))).status === 'NOT_FOUND',
    );
    expect((await failureOf(server.client.getClass('Brief_Item'))).status).to.equal('NOT_FOUND');
  });

  it('follows a renamed file', async () => {
    await server.drop('name1.mjs', smallModule('Renamed'), 'Renamed');
    renameSync(join(directory, 'name1.mjs'), join(directory, 'name2.mjs'));
    await eventually(async () => (await server.client.getProperty(modulePath('Renamed'), 'Location')) === 'name2.mjs');
    expect(await textOf('Renamed')).to.equal('one');
  });

  it('refuses a world-writable file or directory until that is mended', async () => {
    const path = join(directory, 'open.mjs');
    writeFileSync(`${path}.tmp`, smallModule('Open'));
    chmodSync(`${path}.tmp`, 0o666);
    renameSync(`${path}.tmp`, path);
    await refusalOf(server, 'open.mjs', /open\.mjs is world-writable/);
    chmodSync(directory, 0o777);
    chmodSync(path, 0o644);
    await refusalOf(server, 'open.mjs', /3rdprovider is world-writable/);
    chmodSync(directory, 0o755);
    await answers('Open', 'one');
  });

  it("refuses another user's file", async function () {
    needsRoot(this);
    const path = join(directory, 'foreign.mjs');
    writeFileSync(`${path}.tmp`, smallModule('Foreign'));
    chownSync(`${path}.tmp`, 65534, 65534);
    renameSync(`${path}.tmp`, path);
    await refusalOf(server, 'foreign.mjs', /belongs to user 65534/);
  });

  it('refuses a name or class that is taken, and loads the module once it is free', async () => {
    await server.drop('first.mjs', smallModule('Taken'), 'Taken');
    await Promise.all([
      server.drop('same-name.mjs', smallModule('Taken', { text: 'second' })),
      server.drop('same-class.mjs', withMof('Thief', 'class Plain_Item { [Key] string Id; };')),
      server.drop('same-provider.mjs', withMof('Usurper', '', 'IBMi_Processor: { enumerate: () => [] }')),
      server.drop('base-class.mjs', withMof('Vandal', 'class CIM_Fan : CIM_CoolingDevice {};')),
    ]);
    await refusalOf(server, 'same-name.mjs', /name Taken is taken by the module in first\.mjs/);
    await refusalOf(server, 'same-class.mjs', /Plain_Item belongs to the module Plain/);
    await refusalOf(server, 'same-provider.mjs', /HardwareModule already serves IBMi_Processor/);
    await refusalOf(server, 'base-class.mjs', /CIM_Fan belongs to the server's schema/);
    for (const file of ['same-class.mjs', 'same-provider.mjs', 'base-class.mjs', 'first.mjs'])
      rmSync(join(directory, file));
    await answers('Taken', 'second');
  });

  it('refuses MOF that would damage stored instances', async () => {
    await server.drop(
      'keeper.mjs',
      withMof('Keeper', 'class Keeper_Note { [Key] string Id; string Text; };'),
      'Keeper',
    );
    const path = await server.client.createInstance(CimInstance.from('Keeper_Note', { Id: 'a', Text: 'precious' }));
    await server.drop('keeper.mjs', withMof('Keeper', 'class Keeper_Note { [Key] string Id; uint8 Text; };'));
    await refusalOf(server, 'keeper.mjs', /Keeper_Note.*Text/);
    rmSync(join(directory, 'keeper.mjs'));
    await eventually(() => failureOf(server.client.getInstance(modulePath('Keeper'))));
    expect(await server.client.getProperty(path, 'Text')).to.equal('precious');
  });

  it('waits for a CIM_ class that is missing, and loads by itself once it is there', async () => {
    await server.drop('late.mjs', smallModule('Late').replace('Late_Item {', 'Late_Item : CIM_Rarity {'));
    await refusalOf(server, 'late.mjs', /CIM_Rarity.*cimbal schema import/);
    await server.client.createClass({ kind: 'class', name: 'CIM_Rarity', qualifiers: [], properties: [], methods: [] });
    await answers('Late', 'one');
  });

  it('creates the namespace that a module names, with the parents that it needs', async () => {
    const module = smallModule('Away', { members: "namespace: 'acme/lab'" }).replace(
      'Away_Item {',
      'Away_Item : CIM_ManagedElement {',
    );
    await server.drop('away.mjs', module, 'Away');
    expect(
      await server.client.enumerateInstanceNames('CIM_ManagedElement', { namespace: 'acme/lab' }).map(String).toArray(),
    ).to.deep.equal(['acme/lab:Away_Item.Id="a"']);
  });

  it('picks up what changed while the server was down', async () => {
    await server.stop();
    writeFileSync(join(directory, 'plain.js'), smallModule('Plain', { text: 'changed' }));
    writeFileSync(join(directory, 'fresh.mjs'), smallModule('Fresh'));
    writeFileSync(join(directory, 'latin.mjs'), 'export default {');
    rmSync(join(directory, 'old.js'));
    server = await startServer({}, { home: server.home });
    await answers('Plain', 'changed');
    await answers('Fresh', 'one');
    expect(await textOf('Latin')).to.equal('café');
    expect((await server.run('cimprovider', ['-l'])).stdout.split('\n'))
      .to.include('Fresh')
      .and.not.include('Old');
  });
});
