import assert from 'node:assert/strict';
import { once } from 'node:events';
import { readdirSync, readFileSync } from 'node:fs';
import { connect } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { CimClient, CimInstance } from 'cimbal/client';
import { cimRequest, className } from '../bench/load.js';
import { randomSource } from '../fuzz/mutate.js';
import { agentsOf } from '../support/modules.js';
import { eventually, startServer } from '../support/server.js';

const ROWS = 2000;
const source = (name, version) =>
  readFileSync(new URL('provider.mjs', import.meta.url), 'utf8')
    .replaceAll('NAME', name)
    .replace('VERSION = 0', `VERSION = ${version}`);

/** What a server holds. Memory is its own, without the files that it maps. */
function footprint(pid) {
  const tasks = readdirSync(`/proc/${pid}/task`);
  return {
    memoryMB: Math.round(Number(/RssAnon:\s+(\d+)/.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))[1]) / 1024),
    descriptors: readdirSync(`/proc/${pid}/fd`).length,
    children: tasks.flatMap((task) =>
      readFileSync(`/proc/${pid}/task/${task}/children`, 'utf8').split(' ').filter(Boolean),
    ).length,
  };
}

/**
 * Mixed load on three modules: Steady is left alone, Swapped is replaced again and again, and Killed loses its agent.
 * Only Killed may fail, and nothing may give a wrong answer.
 */
class Load {
  counts = {};
  faults = [];
  #server;
  #random = randomSource(1);
  #version = 0;
  #client;

  constructor(server) {
    this.#server = server;
  }

  async run(seconds) {
    this.#client = new CimClient({ url: this.#server.httpUrl });
    const end = Date.now() + seconds * 1000;
    const repeat = async (pauseMs, ...steps) => {
      while (Date.now() < end && this.faults.length < 20) {
        const step = steps[this.#random(steps.length)];
        const name = this[step].length === 0 ? 'Steady' : ['Steady', 'Swapped', 'Killed'][this.#random(3)];
        const outcome = await this[step](name).then(
          () => step,
          (error) => {
            if (name === 'Killed' && !(error instanceof assert.AssertionError)) return 'failed with a killed agent';
            this.faults.push(`${step} on ${name}: ${error.message}`);
            return 'faults';
          },
        );
        this.counts[outcome] = (this.counts[outcome] ?? 0) + 1;
        await sleep(pauseMs);
      }
    };
    await Promise.all([
      repeat(2, 'get', 'invoke', 'write'),
      repeat(2, 'get', 'invoke', 'query'),
      repeat(50, 'enumerate', 'pull', 'readHost'),
      repeat(20, 'abandon', 'cutOff', 'halfRequest'),
      repeat(2000, 'swap', 'kill'),
    ]);
    this.#client.close();
  }

  #checkRows(rows) {
    assert.equal(rows.length, ROWS);
    assert.ok(
      rows.every((row, id) => row.get('Square') === BigInt(id * id) && row.get('Version') === rows[0].get('Version')),
    );
  }

  async get(name) {
    const id = this.#random(ROWS);
    assert.equal(await this.#client.getProperty(`${name}_Row.Id=${id}`, 'Square'), BigInt(id * id));
  }

  async invoke(name) {
    const [A, B] = [this.#random(1000), this.#random(ROWS)];
    assert.equal((await this.#client.invokeMethod(`${name}_Row`, 'Add', { A, B })).returnValue, A + B);
  }

  async query(name) {
    const limit = this.#random(50);
    assert.equal(
      (await this.#client.execQuery('WQL', `SELECT Id FROM ${name}_Row WHERE Id < ${limit}`).toArray()).length,
      limit,
    );
  }

  async write() {
    const Text = String(this.#random(1e9));
    const path = await this.#client.createInstance(CimInstance.from('Soak_Note', { Id: 'note', Text }));
    assert.equal(await this.#client.getProperty(path, 'Text'), Text);
    await this.#client.deleteInstance(path);
  }

  async enumerate(name) {
    this.#checkRows(await this.#client.enumerateInstances(`${name}_Row`).toArray());
  }

  async pull(name) {
    let page = await this.#client.openEnumerateInstances(`${name}_Row`, { operationTimeout: 10 });
    const rows = [];
    while (page.context) {
      page = await this.#client.pullInstancesWithPath(page.context, 700);
      rows.push(...page.items);
    }
    this.#checkRows(rows);
  }

  async readHost() {
    assert.equal((await this.#client.enumerateInstances('CIM_OperatingSystem').toArray()).length, 1);
  }

  async abandon(name) {
    assert.equal(
      (await this.#client.openEnumerateInstances(`${name}_Endless`, { maxObjectCount: 5, operationTimeout: 1 })).items
        .length,
      5,
    );
  }

  cutOff(name) {
    return this.#hangUp(name, 0, (socket) => Promise.race([once(socket, 'data'), sleep(this.#random(40))]));
  }

  halfRequest(name) {
    return this.#hangUp(name, 1 + this.#random(300), () => sleep(1));
  }

  async #hangUp(name, missing, wait) {
    const { headers, body } = cimRequest('EnumerateInstances', className(`${name}_Endless`));
    const { hostname, port, host } = new URL(this.#server.httpUrl);
    const fields = Object.entries({ ...headers, Host: host, 'Content-Length': body.length }).map(
      ([field, value]) => `${field}: ${value}\r\n`,
    );
    const socket = connect(Number(port), hostname).on('error', () => {});
    await once(socket, 'connect');
    socket.write(`POST /cimom HTTP/1.1\r\n${fields.join('')}\r\n${body.slice(0, body.length - missing)}`);
    await wait(socket).catch(() => {});
    socket.destroy();
  }

  async swap() {
    const version = ++this.#version;
    await this.#server.drop('swapped.mjs', source('Swapped', version));
    await eventually(async () => (await this.#server.client.getProperty('Swapped_Row.Id=0', 'Version')) === version);
  }

  async kill() {
    const agent = (await agentsOf(this.#server)).find(({ Modules }) => Modules.includes('Killed'));
    if (agent) process.kill(agent.ProcessId, 'SIGKILL');
  }
}

/** Runs the load in phases. After each the server comes to rest, and what it still holds is noted. */
export async function soak(phases, restSeconds, onPhase = () => {}) {
  const server = await startServer({ enableAuthentication: false, providerIdleTimeout: 2 });
  try {
    await server.compile('class Soak_Note { [Key] string Id; string Text; };');
    await Promise.all(
      ['Steady', 'Swapped', 'Killed'].map((name) => server.drop(`${name.toLowerCase()}.mjs`, source(name, 0), name)),
    );
    const load = new Load(server);
    const footprints = [];
    for (const seconds of phases) {
      await load.run(seconds);
      await eventually(async () => (await agentsOf(server)).length === 0 && footprint(server.pid).children === 0);
      await sleep(restSeconds * 1000);
      footprints.push(footprint(server.pid));
      onPhase(footprints.at(-1));
    }
    return { counts: load.counts, faults: load.faults, footprints };
  } finally {
    await server.stop();
  }
}
