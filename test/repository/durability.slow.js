import { execFileSync } from 'node:child_process';
import { EventEmitter, once } from 'node:events';
import { statSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { createNote, NOTE_CLASS, noteIds, succeed } from '../support/commands.js';
import { temporaryDirectory } from '../support/files.js';
import { needsProgram } from '../support/requirements.js';
import { failureOf, startServer } from '../support/server.js';
import { describeOnEachStore } from '../support/stores.js';

const ROUNDS = 100;
const WRITERS = 4;
const PLANNED = 'root/PG_Internal:PG_ConfigSetting.PropertyName="maxProviderProcesses"';

async function homeWithNotes() {
  const server = await startServer();
  await server.compile(NOTE_CLASS);
  await server.stop();
  return server.home;
}

describeOnEachStore('a home', function ({ dataFile }) {
  this.timeout(900_000);

  it(`opens and has every acknowledged write after each of ${ROUNDS} SIGKILLs during writes`, async () => {
    const home = await homeWithNotes();
    const kept = new Set();
    const deleted = new Set();
    let lastId = 0;
    let planned = 0;
    for (let round = 0; round <= ROUNDS; round++) {
      const server = await startServer({}, { home });
      const { client } = server;
      const stored = new Set(await noteIds(client));
      expect(
        [...kept].filter((id) => !stored.has(id)),
        `lost in round ${round}`,
      ).to.eql([]);
      expect(
        [...deleted].filter((id) => stored.has(id)),
        `back in round ${round}`,
      ).to.eql([]);
      expect(Number(await client.getProperty(PLANNED, 'PlannedValue'))).to.be.within(planned, planned + 1);
      if (round === ROUNDS) return void (await server.stop());

      let killed = false;
      // Each round ends after another number of writes, with those of the other writers under way.
      let writesLeft = 5 + ((round * 37) % 50);
      const progress = new EventEmitter();
      const untilKilled = async (write) => {
        try {
          for (;;) {
            await write();
            if (--writesLeft === 0) progress.emit('enough');
          }
        } catch (error) {
          if (!killed) throw error;
        }
      };
      const writeNotes = async () => {
        const id = ++lastId;
        const path = await createNote(client, id);
        // Most are deleted again, which keeps the check short and makes the database reuse its pages.
        if (id % 4 === 0) return void kept.add(id);
        await client.deleteInstance(path);
        deleted.add(id);
      };
      const plan = async () => {
        await client.setProperty(PLANNED, 'PlannedValue', String(planned + 1));
        planned++;
      };
      await writeNotes();
      const writing = Promise.all([plan, ...Array(WRITERS).fill(writeNotes)].map(untilKilled));
      await Promise.race([writing, once(progress, 'enough')]);
      killed = true;
      process.kill(server.pid, 'SIGKILL');
      await writing;
      await server.stop();
    }
  });

  it('is restored whole from each archive that was taken under load', async () => {
    const server = await startServer({}, { home: await homeWithNotes() });
    let written = 0;
    let writing = true;
    const load = (async () => {
      while (writing) {
        await createNote(server.client, written + 1);
        written++;
      }
    })();
    const archives = [];
    for (let round = 0; round < 5; round++) {
      const [file, least] = [join(temporaryDirectory(), 'a.tar'), written];
      await succeed(server.home, 'cimreparchive', file);
      expect(written, 'the server went on writing').to.be.above(least);
      archives.push([file, least]);
    }
    writing = false;
    await load;
    await server.stop();
    for (const [file, least] of archives) {
      const home = temporaryDirectory();
      await succeed(home, 'cimbal restore', file);
      const restored = await startServer({}, { home });
      const ids = await noteIds(restored.client).finally(() => restored.stop());
      expect(ids.length).to.be.at.least(least);
      expect(ids, 'one instant has no gap').to.eql(ids.map((_, index) => index + 1));
    }
  });

  it('fails the write and loses nothing when its files cannot grow, and goes on once they can', async function () {
    const prlimit = needsProgram(this, 'prlimit');
    const home = await homeWithNotes();
    let server = await startServer({}, { home });
    const limit = (bytes) => execFileSync(prlimit, [`--pid=${server.pid}`, `--fsize=${bytes}:`]);
    await server.client.setProperty(PLANNED, 'PlannedValue', '7');
    limit(statSync(join(home, 'repository', dataFile)).size + 100_000);
    let written = 0;
    const error = await failureOf(
      (async () => {
        for (; written < 5000; written++) await createNote(server.client, written + 1);
      })(),
    );
    expect(error.message).to.include('cannot write to the repository');
    limit(0);
    expect((await failureOf(server.client.setProperty(PLANNED, 'PlannedValue', '8'))).message).to.include(
      'cannot write',
    );
    expect(await noteIds(server.client)).to.have.length(written);
    limit('unlimited');
    await createNote(server.client, written + 1);
    await server.stop('SIGKILL');
    server = await startServer({}, { home });
    expect(await noteIds(server.client)).to.have.length(written + 1);
    expect(await server.client.getProperty(PLANNED, 'PlannedValue')).to.equal('7');
    await server.stop();
  });
});
