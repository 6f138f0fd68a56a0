import { execFileSync } from 'node:child_process';
import { chownSync, existsSync, readdirSync, readFileSync, readlinkSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { gzipSync } from 'node:zlib';
import { expect } from 'chai';
import { CimClient } from 'cimbal/client';
import { pack } from 'tar-stream';
import { contentsOf, createNote, fail, NOTE_CLASS, noteIds, succeed } from '../support/commands.js';
import { temporaryDirectory, writeTree } from '../support/files.js';
import { itemOf, refusalOf, smallModule } from '../support/modules.js';
import { needsProgram, needsRoot } from '../support/requirements.js';
import { runCommand, startServer } from '../support/server.js';
import { DATA_FILES, describeOnEachStore } from '../support/stores.js';

const COUNTER = `export default { name: 'Counter', mof: 'class T_Count { [Key] string Id; uint32 Value; };', providers: {
  T_Count: { async get(ctx, { Id }) {
    const Value = ((await ctx.store.get(Id)) ?? 0) + 1;
    await ctx.store.set(Id, Value);
    return { Id, Value };
  } },
} };`;
const LONG_NAME = `3rdprovider/notes/${'é'.repeat(90)}.txt`;
const count = (client) => client.getProperty('T_Count.Id="a"', 'Value');

function saved(bytes) {
  return join(writeTree({ 'a.tar': bytes }), 'a.tar');
}

async function tarOf(...entries) {
  const tar = pack();
  for (const [header, content = ''] of entries) tar.entry(header, content);
  tar.finalize();
  return saved(await buffer(tar));
}

describeOnEachStore('cimreparchive and cimbal restore', ({ store, dataFile }) => {
  const archive = join(temporaryDirectory(), 'cimbal.tar');
  let home;
  let certificate;

  before(async () => {
    const server = await startServer({ enableHttpsConnection: true });
    ({ home } = server);
    certificate = server.certificate();
    await server.compile(NOTE_CLASS);
    await createNote(server.client, 1);
    await server.addUser('rita', 'reader', 'a password');
    await server.drop('counter.mjs', COUNTER, 'Counter');
    await count(server.client);
    await server.drop('kept.mjs', smallModule('Kept'), 'Kept');
    await server.drop('kept.mjs', 'broken(');
    await refusalOf(server, 'kept.mjs');
    writeTree({ [LONG_NAME]: 'text', '3rdprovider/notes/link': { link: '/nowhere' } }, home);
    await succeed(home, 'cimconfig -s logLevel=SEVERE -p');
    expect(await succeed(home, 'cimreparchive', archive)).to.equal(`File ${archive} created.\n`);
    await createNote(server.client, 2);
    await server.stop();
  });

  async function expectAllIn(restored, env) {
    const server = await startServer({ enableHttpsConnection: true }, { home: restored, env });
    const rita = new CimClient({ url: server.httpUrl, user: 'rita', password: 'a password' });
    try {
      expect(await noteIds(rita)).to.eql([1]);
      expect(await count(rita)).to.equal(2);
      expect((await itemOf(rita, 'Kept')).Text, 'the last good version').to.equal('one');
      expect(server.certificate()).to.equal(certificate);
      expect(await succeed(restored, 'cimconfig -g logLevel')).to.equal('Current value: SEVERE\n');
      expect(readFileSync(join(restored, LONG_NAME), 'utf8')).to.equal('text');
      expect(readlinkSync(join(restored, '3rdprovider/notes/link'))).to.equal('/nowhere');
      expect(statSync(join(restored, 'ssl/keystore/serverkey.pem')).mode & 0o777).to.equal(0o600);
      expect(await fail(restored, 'cimbal restore --force', archive)).to.include('already running');
    } finally {
      rita.close();
      await server.stop();
    }
  }

  it('writes a private file', () => expect(statSync(archive).mode & 0o777).to.equal(0o600));

  it('restores all that was stored in a new home, from a compressed archive too', async () => {
    const restored = join(temporaryDirectory(), 'new');
    await succeed(restored, 'cimbal restore', saved(gzipSync(readFileSync(archive))));
    expect(readdirSync(restored).filter((name) => /^replaced|^\./.test(name))).to.eql([]);
    await expectAllIn(restored);
  });

  it('moves a home to the other store, which a later restore keeps', async () => {
    const other = store === 'lmdb' ? 'sqlite' : 'lmdb';
    const [restored, env] = [temporaryDirectory(), { CIMBAL_STORE: other }];
    expect(await runCommand('cimbal', ['restore', archive], { home: restored, env })).to.include({ code: 0 });
    const again = await runCommand('cimbal', ['restore', '--force', archive], {
      home: restored,
      env: { CIMBAL_STORE: '' },
    });
    expect(again).to.include({ code: 0 });
    await expectAllIn(restored, env);
    expect(readdirSync(join(restored, 'repository')))
      .to.include(DATA_FILES[other])
      .and.not.include(dataFile);
  });

  it('can be unpacked by tar, even over a damaged repository', async function () {
    const restored = writeTree({ [`repository/${dataFile}`]: 'damaged' });
    execFileSync(needsProgram(this, 'tar'), ['-xf', archive, '-C', restored]);
    await expectAllIn(restored);
    expect(existsSync(join(restored, 'repository/data.dump'))).to.equal(false);
  });

  it('works while the server is down, and names what lies outside the home', async () => {
    const outside = temporaryDirectory();
    await succeed(home, `cimconfig -p -s providerDir=${outside}`);
    const { code, stderr } = await runCommand('cimreparchive', [join(outside, 'a.tar')], { home });
    expect([code, stderr]).to.eql([0, `cimreparchive: not saved: ${outside} lies outside the home\n`]);
  });

  it('refuses a bad archive, and leaves the home as it was', async () => {
    const bytes = readFileSync(archive);
    const flipped = Buffer.from(bytes);
    flipped[flipped.lastIndexOf('logLevel=SEVERE')] ^= 1;
    const manifest = (formatVersion) => [{ name: 'repository/archive.json' }, JSON.stringify({ formatVersion })];
    const before = contentsOf(home);
    for (const [file, message] of [
      [saved(''), 'not an archive'],
      [saved('words\n'.repeat(500)), 'not an archive'],
      [await tarOf([{ name: 'other' }]), 'not an archive'],
      [saved(bytes.subarray(0, 20_000)), 'cut short'],
      [saved(bytes.subarray(0, -2048)), 'cut short'],
      [saved(gzipSync(bytes).subarray(0, 20_000)), 'cut short'],
      [saved(flipped), 'damaged'],
      [await tarOf(manifest(2)), 'format version 2'],
      [await tarOf(manifest(1), [{ name: '../escaped' }]), 'not a file of a home'],
      [await tarOf(manifest(1), [{ name: 'repository', type: 'symlink', linkname: home }]), 'not a file of a home'],
      [join(home, 'missing'), 'there is no archive file'],
    ]) {
      expect(await fail(home, 'cimbal restore --force', file)).to.include(message);
    }
    expect(contentsOf(home)).to.eql(before);
  });

  it('replaces what a home holds only with --force, and keeps it aside', async () => {
    expect(await fail(home, 'cimbal restore', archive)).to.include('add --force');
    const database = readFileSync(join(home, 'repository', dataFile));
    const [, aside] = /before is in (.*)\.\n/.exec(await succeed(home, 'cimbal restore --force', archive));
    expect(readFileSync(join(aside, 'repository', dataFile)).equals(database)).to.equal(true);
    await expectAllIn(home);
  });

  it("gives what root restores to the home's owner, and saves no module of a stranger", async function () {
    needsRoot(this);
    const restored = temporaryDirectory();
    chownSync(restored, 4242, 4242);
    await succeed(restored, 'cimbal restore', archive);
    expect([...new Set(Object.keys(contentsOf(restored)).map((path) => statSync(path).uid))]).to.eql([4242]);
    writeFileSync(join(restored, '3rdprovider/foreign.mjs'), '');
    chownSync(join(restored, '3rdprovider/foreign.mjs'), 4243, 4243);
    const { stderr } = await runCommand('cimreparchive', [join(restored, 'a.tar')], { home: restored });
    expect(stderr).to.match(/not saved: .*foreign.mjs belongs to neither/);
  });

  it('says why it cannot write one, and leaves nothing behind', async () => {
    const empty = temporaryDirectory();
    expect(await fail(empty, 'cimreparchive', join(empty, 'a.tar'))).to.include('no server has run on this home');
    expect(await fail(home, 'cimreparchive', join(empty, 'no/a.tar'))).to.include('there is no folder');
    expect(await fail(home, 'cimreparchive', empty)).to.include('not a regular file');
    expect(await fail(home, 'cimreparchive')).to.include('archive_file');
    expect(readdirSync(empty)).to.eql([]);
  });
});
