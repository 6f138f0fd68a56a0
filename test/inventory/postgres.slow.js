import { expect } from 'chai';
import { needs } from '../support/requirements.js';
import { eventually, spawnCommand } from '../support/server.js';
import { postgresPrograms, startCluster } from './cluster.js';
import { fleetCases, listOf } from './fleet-cases.js';
import { FAULTS, listen, RECORDED_NAME, record } from './hosts.js';
import { cimbal, machine } from './support.js';

describe('a fleet in PostgreSQL', function () {
  this.timeout(240_000);
  let cluster;

  before(async function () {
    needs(this, postgresPrograms(), "needs PostgreSQL's server programs");
    cluster = await startCluster();
  });
  after(() => cluster?.stop());

  fleetCases(async () => {
    const { url, query } = await cluster.newDatabase();
    const tables = ['cimbal.runs', 'cimbal.outcomes', 'cimbal.snapshots', 'cimbal_queue.job'];
    const contents = async () => JSON.stringify(await Promise.all(tables.map((table) => query(`TABLE ${table}`))));
    return { args: ['--db', url], contents };
  });

  it('stores each of 200 hosts that lives once, though one of two collectors is killed', async () => {
    const { url, query } = await cluster.newDatabase();
    const recorded = await record(machine({ name: RECORDED_NAME }));
    const faults = [FAULTS.dead, FAULTS.silent, FAULTS.nonsense, FAULTS.trickling];
    const hosts = [];
    const live = [];
    // The collector that will be killed gets no answers from here on, so it surely dies holding hosts.
    let isDoomed = false;
    const held = new Set();
    for (let number = 0; number < 200; number++) {
      const name = `host${number}`;
      const answer = recorded.as(name);
      const handle = (body, response, request) =>
        isDoomed && request.headers.authorization ? held.add(name) : answer(body, response, request);
      hosts.push(await listen(number % 10 === 0 ? faults[(number / 10) % 4] : handle));
      if (number % 10 !== 0) live.push(name);
    }
    const command = ['collect', listOf(hosts), '--db', url, '--timeout', '20', '--retries', '0', '--concurrency', '8'];
    const [victim, survivor] = [[...command, '--user', 'victim'], command].map((args) => spawnCommand('cimbal', args));
    try {
      await eventually(async () => (await query('SELECT FROM cimbal.snapshots')).length >= 20, 90_000);
      isDoomed = true;
      await eventually(() => held.size > 0);
      victim.child.kill('SIGKILL');
      const { code, stdout } = await survivor.ended;
      expect([code, stdout.split('\n')[0]]).to.eql([3, 'Stored 180 of 200 hosts in run 1.']);
    } finally {
      for (const { child } of [victim, survivor]) child.kill('SIGKILL');
      for (const host of hosts) host.close();
      await recorded.stop();
    }
    expect((await query('SELECT host FROM cimbal.snapshots')).map(({ host }) => host)).to.have.members(live);
    const count = async (from) => Number((await query(`SELECT count(*) FROM ${from}`))[0].count);
    expect(await count('cimbal_queue.job WHERE retry_count > 0')).to.be.at.least(held.size);
    expect(await count('cimbal.runs')).to.equal(1);
    expect(await count("cimbal.hosts WHERE model = 'Box 100' AND usable_memory = 8589934592")).to.equal(180);
    expect(await count("cimbal.processors WHERE model = 'Test CPU' AND cores = 2")).to.equal(180);
    expect(await count('cimbal.disks WHERE bytes > 1e12')).to.equal(180);
    expect(await count("cimbal.packages WHERE name = 'bash' AND version = '5.2-1'")).to.equal(180);
    expect((await count('cimbal.memory_modules')) + (await count('cimbal.degraded_parts'))).to.equal(0);
  });

  it('names what is wrong with a database, without its password', async () => {
    const { url, query } = await cluster.newDatabase();
    const report = async (database) => (await cimbal(['report', 'hosts', '--db', database])).stderr;
    expect(await report(url)).to.include('holds no inventory');
    expect(await report(`${url.replace('@', ':s3cret@')}x`))
      .to.include('does not exist')
      .and.not.include('s3cret');
    await query('CREATE SCHEMA cimbal; CREATE TABLE cimbal.format AS SELECT 99 AS version');
    expect(await report(url)).to.include('the database has version 99');
  });
});
