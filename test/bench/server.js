// The workloads of the server itself, with a provider that does next to nothing.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { agentsOf, smallModule } from '../support/modules.js';
import { startServer } from '../support/server.js';
import { cimRequest, className, getInstance, inTurns, median, pull, rate, send, waitsDuring } from './load.js';
import { commandLine, here, OPEN, options, report, rounds, status, timeOf, times, whole } from './measure.js';

let floor;
let floorUrl;
let server;
let home;

export async function startServers() {
  floor = spawn(process.execPath, [here('floor.js')], { stdio: ['ignore', 'pipe', 'inherit'] });
  floorUrl = String((await once(floor.stdout, 'data'))[0]).trim();
  server = await startServer(OPEN);
  home = server.home;
  await server.drop('bench.mjs', readFileSync(here('provider.mjs')), 'Bench');
  await server.drop('other.mjs', smallModule('Other'), 'Other');
  await server.compile(
    'class Bench_Stored { [Key] string Id; string Label; uint32 Count; }; instance of Bench_Stored { Id = "one"; Label = "first"; Count = 1; };',
  );
}

export async function stopServers() {
  floor?.kill();
  await server?.stop();
}

async function restart(settings = OPEN) {
  await server.stop();
  server = await startServer(settings, { home });
}

const ONE = getInstance('Bench_One', 'one');
const rowsOf = (name) => cimRequest('EnumerateInstances', className(name));
const urls = () => [server.httpUrl, ...(options.peer ? [options.peer] : [])];
/** `lead` gives how many times faster cimbal is than the peer, from their ratios to the floor. */
function withPeer(results, describe, lead) {
  const texts = results.map((result, index) => `${index > 0 ? 'peer: ' : ''}${describe(result)}`);
  if (lead && results.length > 1) texts.push(`${lead(results[0].ratio, results[1].ratio).toFixed(2)} × the peer`);
  return texts.join('; ');
}

async function compareRates(name, request) {
  for (const url of urls()) await send(url, request);
  for (const connections of [1, 8]) {
    const [base, ...results] = await inTurns(
      [() => rate(floorUrl, ONE, connections), ...urls().map((url) => () => rate(url, request, connections))],
      rounds,
    );
    report(
      `${name}, ${connections} connection${connections > 1 ? 's' : ''}`,
      withPeer(
        results,
        ({ value, ratio }) => `${whole(value)}/s, ${ratio.toFixed(2)} of the floor (${whole(base.value)}/s)`,
        (own, peer) => own / peer,
      ),
    );
  }
}

const bareNode = () => timeOf([process.execPath, '-e', '0']);
const command =
  (name, ...args) =>
  () =>
    timeOf(commandLine(name, ...args), { CIMBAL_HOME: home });

export const serverWorkloads = {
  provider: () => compareRates('GetInstance through an agent', ONE),
  repository: () => compareRates('GetInstance from the repository', getInstance('Bench_Stored', 'one')),
  async class() {
    // With DMTF's descriptions the class is three times as large, as it is on OpenPegasus.
    const own = server;
    server = await startServer(OPEN);
    if (options.schema) await server.run('cimbal', ['schema', 'import', options.schema]);
    const request = cimRequest('GetClass', { ...className('CIM_ComputerSystem'), LocalOnly: '<VALUE>FALSE</VALUE>' });
    await compareRates(`GetClass, ${whole((await send(server.httpUrl, request)).bytes / 1000)} kB`, request);
    await server.stop();
    server = own;
  },

  async rows() {
    const total = (url) => async () => (await send(url, rowsOf('Bench_Row'))).total;
    const [base, ...results] = await inTurns([floorUrl, ...urls()].map(total), rounds * 2);
    report(
      '100,000 rows',
      withPeer(
        results,
        ({ value, ratio }) =>
          `${whole(value)} ms, ${(1 / ratio).toFixed(2)} of the floor's speed (${whole(base.value)} ms)`,
        (own, peer) => peer / own,
      ),
    );
    const firstBytes = await inTurns(
      urls().map((url) => async () => (await send(url, rowsOf('Bench_Row'))).firstByte),
      rounds,
    );
    report(
      '100,000 rows, first byte',
      withPeer(firstBytes, ({ value }) => `${whole(value)} ms`),
    );
    const pulled = [];
    for (const url of urls()) pulled.push((await inTurns([total(url), () => pull(url, 'Bench_Row')], rounds * 2))[1]);
    report(
      '100,000 rows by pull',
      withPeer(pulled, ({ value, ratio }) => `${whole(value)} ms, ${ratio.toFixed(2)} × the whole enumeration`),
    );
  },

  async scale() {
    await restart();
    const peak = async (name, repeats) => {
      const totals = [];
      for (let round = 0; round < repeats; round++) totals.push((await send(server.httpUrl, rowsOf(name))).total);
      const [{ ProcessId }] = await agentsOf(server);
      return {
        time: median(totals),
        memory: `${whole(status(server.pid, 'VmHWM'))} + ${whole(status(ProcessId, 'VmHWM'))} MB`,
      };
    };
    const [few, many] = [await peak('Bench_Row', 5), await peak('Bench_Many', 3)];
    report(
      '1,000,000 rows',
      `${(many.time / few.time).toFixed(1)} × the time of 100,000; peak of server + agent ${many.memory}, against ${few.memory}`,
    );
  },

  async latency() {
    const small = getInstance('Other_Item', 'a');
    await Promise.all([send(server.httpUrl, small), send(server.httpUrl, rowsOf('Bench_Row'))]);
    const waits = await waitsDuring(server.httpUrl, rowsOf('Bench_Many'), small);
    report(
      'Small requests during a large enumeration',
      `p99 ${waits.sort((a, b) => a - b)[Math.floor(waits.length * 0.99)].toFixed(1)} ms, of ${waits.length}`,
    );
  },

  async https() {
    const secure = await startServer({ enableHttpsConnection: true });
    await secure.drop('bench.mjs', readFileSync(here('provider.mjs')), 'Bench');
    await secure.addUser('bench', 'reader', 'bench');
    const request = getInstance('Bench_One', 'one', { Authorization: `Basic ${btoa('bench:bench')}` });
    await send(secure.httpUrl, request);
    const [, { value, ratio }] = await inTurns(
      [() => rate(server.httpUrl, ONE, 8), () => rate(secure.httpsUrl, request, 8)],
      rounds,
    );
    report('HTTPS with Basic authentication, 8 connections', `${whole(value)}/s, ${ratio.toFixed(2)} of plain HTTP`);
    await secure.stop();
  },

  async start() {
    const start = (answer) => async () => {
      await server.stop();
      const since = performance.now();
      server = await startServer({ ...OPEN, enableHttpsConnection: true }, { home });
      if (answer) await send(server.httpUrl, ONE);
      return performance.now() - since;
    };
    const [base, ready, answered] = await inTurns([bareNode, start(false), start(true)], rounds * 2);
    report('Start on an existing home', times(base, 'node -e 0')(ready));
    report('Start to the first provider answer', times(base, 'node -e 0')(answered));
  },

  async commands() {
    const [base, cimcli, cimprovider] = await inTurns(
      [bareNode, command('cimcli', 'gi', 'Bench_One.Id="one"'), command('cimprovider', '-l')],
      rounds * 4,
    );
    report('cimcli gi', times(base, 'node -e 0')(cimcli));
    report('cimprovider -l', times(base, 'node -e 0')(cimprovider));
  },

  async idle() {
    await restart({ ...OPEN, enableHttpsConnection: true });
    await send(server.httpUrl, ONE);
    const pids = [server.pid, (await agentsOf(server))[0].ProcessId];
    const ticks = () =>
      pids.map((pid) =>
        readFileSync(`/proc/${pid}/stat`, 'utf8')
          .split(') ')[1]
          .split(' ')
          .slice(11, 13)
          .reduce((sum, count) => sum + Number(count), 0),
      );
    await sleep(12_000);
    const before = ticks();
    await sleep(5000);
    for (const [index, name] of ['Idle server', 'Idle agent with one module'].entries()) {
      report(
        name,
        `${whole(status(pids[index], 'VmRSS'))} MB resident, ${(ticks()[index] - before[index]) * 10} ms of CPU in 5 s`,
      );
    }
  },
};
