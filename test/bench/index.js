// npm run bench [-- --peer URL] [--schema PATH] [--only PATTERN] [--rounds N]. It needs wrk, and lshw for the inventory.
import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';
import { agentsOf, smallModule } from '../support/modules.js';
import { ROOT } from '../support/requirements.js';
import { startServer } from '../support/server.js';
import { cimRequest, className, getInstance, inTurns, median, pull, rate, send } from './load.js';

const { values: options } = parseArgs({
  options: {
    peer: { type: 'string' },
    schema: { type: 'string' },
    only: { type: 'string', default: '' },
    rounds: { type: 'string', default: '5' },
  },
});
const rounds = Number(options.rounds);
const here = (name) => fileURLToPath(new URL(name, import.meta.url));
const { bin } = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'));
const whole = (number) => Math.round(number).toLocaleString('en');
const report = (name, text) => console.log(`${name.padEnd(52)}${text}`);
const status = (pid, field) =>
  Number(new RegExp(`${field}:\\s+(\\d+)`).exec(readFileSync(`/proc/${pid}/status`, 'utf8'))[1]) / 1024;
// Node reads extra certificates at every start, which would flatter every ratio to `node -e 0`.
delete process.env.NODE_EXTRA_CA_CERTS;

const floor = spawn(process.execPath, [here('floor.js')], { stdio: ['ignore', 'pipe', 'inherit'] });
const floorUrl = String((await once(floor.stdout, 'data'))[0]).trim();
const OPEN = { enableAuthentication: false };
let server = await startServer(OPEN);
const { home } = server;
await server.drop('bench.mjs', readFileSync(here('provider.mjs')), 'Bench');
await server.drop('other.mjs', smallModule('Other'), 'Other');
await server.compile(
  'class Bench_Stored { [Key] string Id; string Label; uint32 Count; }; instance of Bench_Stored { Id = "one"; Label = "first"; Count = 1; };',
);

async function restart(settings = OPEN) {
  await server.stop();
  server = await startServer(settings, { home });
}

const ONE = getInstance('Bench_One', 'one');
const rowsOf = (name) => cimRequest('EnumerateInstances', className(name));
const urls = () => [server.httpUrl, ...(options.peer ? [options.peer] : [])];
const withPeer = (results, describe) =>
  results.map((result, index) => `${index > 0 ? 'peer: ' : ''}${describe(result)}`).join('; ');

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
      ),
    );
  }
}

function timeOf(program, ...args) {
  const start = performance.now();
  const {
    status: code,
    stderr,
    error,
  } = spawnSync(program, args, { env: { ...process.env, CIMBAL_HOME: home }, maxBuffer: 2 ** 28 });
  if (code !== 0) throw new Error(`${program} ${args.join(' ')}: ${error ?? stderr}`);
  return performance.now() - start;
}
const bareNode = () => timeOf(process.execPath, '-e', '0');
const command =
  (name, ...args) =>
  () =>
    timeOf(process.execPath, join(ROOT, bin[name]), ...args);
const times =
  (base, name) =>
  ({ value, ratio }) =>
    `${whole(value)} ms, ${ratio.toFixed(1)} × ${name} (${whole(base.value)} ms)`;

const workloads = {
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
    const { headers, body } = rowsOf('Bench_Many');
    // Another process reads the enumeration, so that this one only waits for its small answers.
    const fields = Object.entries(headers).flatMap(([name, value]) => ['-H', `${name}: ${value}`]);
    const reader = spawn(
      'curl',
      ['-s', '--noproxy', '*', ...fields, '--data-binary', body, `${server.httpUrl}/cimom`],
      { stdio: 'ignore' },
    );
    const waits = [];
    while (reader.exitCode === null) waits.push((await send(server.httpUrl, small)).total);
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

  async inventory() {
    const [base, result] = await inTurns(
      [() => timeOf('lshw', '-json'), command('cimbal', 'inventory', '--only', 'hardware', '--format', 'json')],
      rounds * 2,
    );
    report('cimbal inventory --only hardware', times(base, 'lshw -json')(result));
  },
};

try {
  for (const [name, workload] of Object.entries(workloads)) if (new RegExp(options.only).test(name)) await workload();
} finally {
  floor.kill();
  await server.stop();
}
