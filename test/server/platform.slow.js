import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { contentsOf, createNote, NOTE_CLASS, noteIds, succeed } from '../support/commands.js';
import { temporaryDirectory } from '../support/files.js';
import { runCommand, startServer } from '../support/server.js';

const NO_ADDONS = { NODE_OPTIONS: '--no-addons', CIMBAL_STORE: '' };
const HAS_NODE_SQLITE = process.allowedNodeEnvironmentFlags.has('--experimental-sqlite');
const NO_NODE_SQLITE = HAS_NODE_SQLITE ? '--no-experimental-sqlite' : '';

const refusal = (home, env) =>
  startServer({}, { home, env }).then(
    (server) => server.stop().then(() => expect.fail('it started')),
    (error) => error.message,
  );

async function homeWithNote(env) {
  const server = await startServer({}, { env });
  await server.compile(NOTE_CLASS);
  await createNote(server.client, 1);
  await server.stop('SIGKILL');
  return server.home;
}

async function notesIn(home, env) {
  const server = await startServer({}, { home, env });
  return noteIds(server.client).finally(() => server.stop());
}

describe('a machine where no native package loads', () => {
  it('keeps a new home in SQLite, and says once what is lost', async () => {
    const server = await startServer({}, { env: NO_ADDONS });
    const { stdout, code } = await server.run('cimbal', ['doctor'], { env: NO_ADDONS });
    const { stderr } = await server.stop();
    for (const text of [stdout, stderr]) {
      expect(text.match(/lmdb does not load \(.*\), so a new home is kept in SQLite/g), text).to.have.length(1);
      expect(text.match(/koffi does not load \(.*\), so system accounts cannot log in/g), text).to.have.length(1);
    }
    expect(stdout).to.match(/^ok +repository +\d+ entries can be read, in sqlite$/m);
    expect(code).to.equal(0);
  });

  it('opens that home later with either build of SQLite, also where lmdb loads', async () => {
    const wasm = { ...NO_ADDONS, NODE_OPTIONS: `--no-addons ${NO_NODE_SQLITE}` };
    expect(await notesIn(await homeWithNote(wasm), { CIMBAL_STORE: '' })).to.eql([1]);
    expect(await notesIn(await homeWithNote(NO_ADDONS), wasm)).to.eql([1]);
  });

  it('refuses a home in lmdb, leaves its database as it is, and names a way out that works', async () => {
    const home = await homeWithNote({ CIMBAL_STORE: 'lmdb' });
    const before = contentsOf(join(home, 'repository'));
    expect(await refusal(home, NO_ADDONS)).to.match(
      /kept in lmdb, and lmdb does not load .*run cimreparchive .* then cimbal restore --force/,
    );
    expect(contentsOf(join(home, 'repository'))).to.eql(before);
    const archive = join(temporaryDirectory(), 'a.tar');
    await succeed(home, 'cimreparchive', archive);
    expect(await runCommand('cimbal', ['restore', '--force', archive], { home, env: NO_ADDONS })).to.include({
      code: 0,
    });
    expect(await notesIn(home, NO_ADDONS)).to.eql([1]);
  });

  it('says which Node to install where no SQLite can run, and makes no repository', async () => {
    const home = temporaryDirectory();
    const env = { ...NO_ADDONS, NODE_OPTIONS: `--no-addons --jitless ${NO_NODE_SQLITE}` };
    expect(await refusal(home, env)).to.match(/lmdb does not load.*install Node 22\.13 or newer/);
    expect(readdirSync(home)).not.to.include('repository');
  });

  it('runs one of several servers that start on a home at once, also after a kill', async () => {
    const home = await homeWithNote(NO_ADDONS);
    for (let round = 0; round < 5; round++) {
      const starts = await Promise.allSettled([1, 2, 3, 4].map(() => startServer({}, { home, env: NO_ADDONS })));
      const servers = starts.flatMap(({ value }) => value ?? []);
      await Promise.all(servers.map((server) => server.stop('SIGKILL')));
      expect(servers).to.have.length(1);
      for (const { reason } of starts) if (reason) expect(reason.message, reason.message).to.include('already running');
    }
    expect(await notesIn(home, NO_ADDONS)).to.eql([1]);
    expect(readdirSync(home).filter((name) => name.startsWith('lock-'))).to.eql([]);
  });
});

describe('a start', () => {
  it('is refused by a Node that cannot require an ES module, with the ones that can', async () => {
    const env = { NODE_OPTIONS: '--no-experimental-require-module' };
    expect(await refusal(temporaryDirectory(), env)).to.include('install Node 20.19, or 22.12 or newer');
  });

  it('is refused for a store that does not exist', async () => {
    expect(await refusal(temporaryDirectory(), { CIMBAL_STORE: 'pg' })).to.include('must be lmdb or sqlite, not "pg"');
  });
});
