import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { expect } from 'chai';
import { CimClient } from 'cimbal/client';
import { Bundle } from '#framework/mof/bundle.js';
import { names } from '../../mof/support.js';
import { writeTree } from '../../support/files.js';
import { needsProgram, needsShared, sharedPath } from '../../support/requirements.js';
import { failureOf, runCommand, startServer } from '../../support/server.js';

/** Its writes go through `ctx.store`, which would wait for ever if it were called within a change. */
const NOTES = `
import { CimError } from 'cimbal/sdk';
const notes = new Map();
export default {
  name: 'Notes',
  mof: 'class T_Note : CIM_ManagedElement { [Key] string Id; string Text; };',
  providers: {
    T_Note: {
      enumerate: () => notes.values(),
      async create(ctx, note) {
        if (note.Id === 'bad') throw new CimError('INVALID_PARAMETER', 'that note is refused');
        if (notes.has(note.Id)) throw new CimError('ALREADY_EXISTS');
        await ctx.store.set('last', note.Id);
        notes.set(note.Id, note);
      },
      delete: (ctx, { Id }) => void notes.delete(Id),
    },
  },
};`;

describe('MOF in a running server', () => {
  let server;
  const cimmof = (args, input, options) => server.run('cimmof', args, { input, ...options });
  const hasClass = (name, namespace) => server.client.getClass(name, { namespace }).then(Boolean, () => false);
  const ids = async (name) => (await server.client.enumerateInstances(name).toArray()).map((one) => one.get('Id'));

  before(async () => {
    server = await startServer();
    await server.drop('notes.mjs', NOTES, 'Notes');
  });
  after(() => server.stop());

  describe('cimmof', () => {
    it('compiles files and their includes into a new namespace, and warns the second time', async () => {
      const cwd = writeTree({
        'top.mof': '#pragma include (rack.mof)',
        'lib/Rack.mof': 'class T_Rack { [Key] string Id; };',
        'racks.mof': 'instance of T_Rack { Id = "r1"; };',
      });
      const args = ['-n', 'root/racks', '-I', './lib', 'top.mof', 'racks.mof'];
      expect(await cimmof(args, '', { cwd })).to.include({ code: 0, stdout: '', stderr: '' });
      expect((await server.client.getInstance('root/racks:T_Rack.Id="r1"')).get('Id')).to.equal('r1');
      const again = await cimmof(args, '', { cwd });
      expect(again.code).to.equal(0);
      expect(again.stderr).to.match(
        /^warning: lib\/Rack.mof:1:7: the class T_Rack already exists.*\nwarning: racks.mof:1/,
      );
      expect(await cimmof(['-w', ...args], '', { cwd })).to.include({ code: 0, stderr: '' });
    });

    it('updates a class only as -uc, -aE and -aV allow', async () => {
      await server.compile('[Version("2.0.0")] class T_Versioned {};');
      const next = '[Experimental, Version("1.0.0")] class T_Versioned { uint8 New; };';
      expect((await cimmof(['-uc', '-aV'], next)).stderr).to.include('-aE allows that');
      expect((await cimmof(['-uc', '-aE'], next)).stderr).to.include('-aV allows that');
      expect(await cimmof(['-uc', '-aEV'], next)).to.include({ code: 0, stderr: '' });
      expect(names((await server.client.getClass('T_Versioned')).properties)).to.eql(['New']);
      expect((await cimmof(['-ax'], next)).stderr).to.include('there is no option -ax');
    });

    it('keeps nothing after an error, and names its place', async () => {
      const { code, stderr } = await cimmof(['--namespace', 'root/none'], 'class T_A {};\nclass T_B : CIM_Gone {};');
      expect(code).to.equal(1);
      expect(stderr).to.match(/^cimmof: stdin:2:13: there is no class CIM_Gone .*cimbal schema import/);
      const error = await failureOf(server.client.getClass('T_A', { namespace: 'root/none' }));
      expect(error.status).to.equal('INVALID_NAMESPACE');
    });

    it('checks syntax and traces without a server', async () => {
      const good = await runCommand('cimmof', ['-E', '--trace'], { input: '\nclass T_A : T_Unknown {};' });
      expect(good).to.include({ code: 0, stdout: 'stdin:2: class T_A\n' });
      const bad = await runCommand('cimmof', ['-E'], { input: 'class T_A {' });
      expect([bad.code, bad.stderr.slice(0, 19)]).to.eql([1, 'cimmof: stdin:1:12:']);
    });

    it('prints valid CIM-XML with --xml, and changes nothing', async function () {
      const text = `Qualifier Mine : string, Scope(any);
        [Mine("<&>")] class T_Xml : CIM_ManagedElement { [Key] string Id; }; instance of T_Xml { Id = "x"; };`;
      const { stdout, stderr } = await cimmof(['--xml'], text);
      expect(stderr).to.equal('');
      expect(stdout).to.include('<QUALIFIER.DECLARATION NAME="Mine"').and.include('<INSTANCE CLASSNAME="T_Xml">');
      expect(stdout).to.include('<CLASS NAME="T_Xml" SUPERCLASS="CIM_ManagedElement">');
      expect(await hasClass('T_Xml')).to.equal(false);
      needsShared(this);
      const args = ['--noout', '--dtdvalid', sharedPath('standards', 'DSP0203_2.4.0.dtd'), '-'];
      execFileSync(needsProgram(this, 'xmllint'), args, { input: stdout });
    });

    it("creates a provider's instances through it, and undoes them after a failure", async () => {
      const notes = (...list) => list.map((id) => `instance of T_Note { Id = "${id}"; };\n`).join('');
      await server.compile(`${notes('a')} class T_Beside {};`);
      expect([await ids('T_Note'), await hasClass('T_Beside')]).to.eql([['a'], true]);
      expect((await cimmof([], notes('a'))).stderr).to.include('already exists');
      const { code, stderr } = await cimmof([], `${notes('a', 'b', 'bad')} class T_Undone {};`);
      expect(code).to.equal(1);
      expect(stderr).to.match(/stdin:3:13: .*that note is refused/);
      expect([await ids('T_Note'), await hasClass('T_Undone')]).to.eql([['a'], false]);
    });

    it('is refused to a reader', async () => {
      await server.addUser('reader', 'reader', 'a long password');
      const reader = new CimClient({ url: server.httpUrl, user: 'reader', password: 'a long password' });
      const Sources = new Bundle({ sources: [{ name: 'a', text: 'class T_Denied {};' }], include() {} }).pack();
      const error = await failureOf(reader.invokeMethod('root/PG_Internal:PG_SchemaService', 'Compile', { Sources }));
      reader.close();
      expect([error.status, await hasClass('T_Denied')]).to.eql(['ACCESS_DENIED', false]);
    });
  });

  describe('cimbal schema import', () => {
    const importing = (...args) => server.run('cimbal', ['schema', 'import', ...args]);

    it('loads a folder into a new namespace, and refuses a file without classes', async () => {
      const folder = writeTree({
        'cim_schema_2.0.mof': '#pragma include ("Core/CIM_A.mof")',
        'Core/CIM_A.mof': '[Experimental] class CIM_A {};',
        'qualifiers.mof': 'Qualifier Q : string, Scope(any);',
      });
      expect((await importing(folder, '-n', 'root/small')).code).to.equal(0);
      expect(await hasClass('CIM_A', 'root/small')).to.equal(true);
      expect((await importing(join(folder, 'qualifiers.mof'))).stderr).to.include('declares no classes');
    });

    it('lays DMTF 2.41 over the shipped classes, and all of them keep their members', async function () {
      needsShared(this);
      const { client } = server;
      await server.compile(`class T_Site : CIM_ManagedElement { [Key] string Id; };
        instance of T_Site { Id = "s"; Caption = "kept"; };`);
      const members = async () => {
        const all = client.enumerateClasses(undefined, {
          deepInheritance: true,
          localOnly: true,
          includeQualifiers: false,
        });
        return (await all.toArray()).flatMap(({ name, properties }) => properties.map((one) => `${name}.${one.name}`));
      };
      const before = await members();
      const notes = await ids('T_Note');

      const { stdout, stderr } = await importing(sharedPath('standards', 'cim_schema_2.41.0-experimental.tar.gz'));
      expect(stdout).to.match(/^Imported 1830 classes into root\/cimv2/);
      expect(stderr).to.include('Compiling 1830 classes').and.not.include('warning');
      expect(names((await client.getClass('CIM_ManagedElement')).qualifiers)).to.include('Description');
      const after = new Set(await members());
      expect(before.filter((member) => !after.has(member))).to.eql([]);
      expect((await client.enumerateInstanceNames('CIM_ComputerSystem').toArray()).length).to.be.above(0);
      expect((await client.getInstance('T_Site.Id="s"')).get('Caption')).to.equal('kept');
      expect(await ids('T_Note')).to.eql(notes);
    });
  });
});
