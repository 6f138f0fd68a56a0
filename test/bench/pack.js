// The workloads of the shipped pack: on made-up hosts of several sizes, and on this machine.
import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { instanceNameXml } from '#framework/cimxml/write-paths.js';
import { writeBigHost } from '../support/big-host.js';
import { temporaryDirectory } from '../support/files.js';
import { agentsOf } from '../support/modules.js';
import { withPack } from '../support/pack.js';
import { startServer } from '../support/server.js';
import { servedShapes } from '../support/walk.js';
import { cimRequest, className, getInstance, inTurns, median, rate, send, waitsDuring } from './load.js';
import { commandLine, here, OPEN, options, peakOf, report, rounds, status, timeOf, times, whole } from './measure.js';

const [SMALL, ORDINARY, LARGE] = [0.02, 1, 10];

const ELEMENTS = {
  disk: 'IBMi_DiskDrive',
  port: 'IBMOS400_NetworkPort',
  processor: 'IBMi_Processor',
  'logical CPU': 'IBMOS400_VirtualProcessor',
  user: 'IBMi_UserAccount',
  package: 'IBMi_SoftwareProduct',
};

const LONG_ENUMERATIONS = [
  ...Object.values(ELEMENTS),
  'IBMOS400_Process',
  'CIM_StorageExtent',
  'CIM_ProtocolEndpoint',
  'CIM_SystemDevice',
  'IBMi_MemberOfGroup',
  'CIM_BaseMetricValue',
];

const hosts = new Map();

function hostAt(scale) {
  if (!hosts.has(scale)) {
    const root = temporaryDirectory();
    if (options.generator) execFileSync(process.execPath, [options.generator, root, String(scale)]);
    else writeBigHost(scale, root);
    hosts.set(scale, root);
  }
  return hosts.get(scale);
}

async function withServer(sysroot, use) {
  const server = await startServer({ ...OPEN, sysroot });
  try {
    return await use(server);
  } finally {
    await server.stop();
  }
}

/** The third element is of the same sort on a host of any size. */
async function elementOf({ client }, name) {
  const paths = await client.enumerateInstanceNames(name).toArray();
  return paths[2] ?? paths[0];
}

const getRequest = (path) => cimRequest('GetInstance', { InstanceName: instanceNameXml(path) });
const enumeration = (name) => cimRequest('EnumerateInstances', className(name));
const inventory = (...args) => commandLine('cimbal', 'inventory', ...args);
const HARDWARE = ['--only', 'hardware', '--format', 'json'];

/** Measures the median of some requests, sent one after another. */
const latency = (url, request, count) => async () => {
  const totals = [];
  while (totals.length < count) totals.push((await send(url, request)).total);
  return median(totals);
};

async function memoryOf(server, field) {
  const pids = [server.pid, ...(await agentsOf(server)).map(({ ProcessId }) => ProcessId)];
  const sizes = pids.map((pid) => status(pid, field));
  return `${whole(sizes.reduce((sum, size) => sum + size))} MB (${sizes.map(whole).join(' + ')})`;
}

async function compareLookUps(servers, thing, name) {
  const paths = await Promise.all(servers.map((server) => elementOf(server, name)));
  async function compare(requestFor, count) {
    const subjects = servers.map(({ httpUrl }, index) => latency(httpUrl, requestFor(paths[index]), count));
    const [small, large] = await inTurns(subjects, rounds);
    return `${large.value.toFixed(2)} ms at scale ${LARGE}, ${large.ratio.toFixed(1)} × scale ${SMALL} (${small.value.toFixed(2)} ms)`;
  }
  report(`GetInstance of one ${thing}`, await compare(getRequest, 100));
  const counts = [];
  for (const [index, { client }] of servers.entries())
    counts.push((await client.associators(paths[index]).toArray()).length);
  const associators = await compare((path) => cimRequest('Associators', { ObjectName: instanceNameXml(path) }), 10);
  report(`Associators of one ${thing}`, `${associators}; ${counts[1]} and ${counts[0]} results`);
}

export const packWorkloads = {
  lookups: () =>
    withServer(hostAt(SMALL), (small) =>
      withServer(hostAt(LARGE), async (large) => {
        for (const [thing, name] of Object.entries(ELEMENTS)) await compareLookUps([small, large], thing, name);
      }),
    ),

  async hosts() {
    const at = (scale) => () => timeOf(inventory('--sysroot', hostAt(scale), ...HARDWARE));
    for (const [from, to] of [
      [SMALL, ORDINARY],
      [ORDINARY, LARGE],
    ]) {
      const [base, result] = await inTurns([at(from), at(to)], Math.min(rounds, 3));
      report(`Hardware inventory at scale ${to}`, times(base, `scale ${from}`)(result));
    }
  },

  async waits() {
    const longest = [];
    // A new server each time, so that the first reading of each file is part of it.
    for (const name of LONG_ENUMERATIONS) {
      await withServer(hostAt(LARGE), async (server) => {
        const small = getRequest(await elementOf(server, 'IBMOS400_OperatingSystem'));
        await send(server.httpUrl, small);
        longest.push({ name, wait: Math.max(...(await waitsDuring(server.httpUrl, enumeration(name), small))) });
      });
    }
    const [{ name, wait }] = longest.sort((a, b) => b.wait - a.wait);
    report(`Longest wait behind an enumeration at scale ${LARGE}`, `${whole(wait)} ms, behind ${name}`);
  },

  async users() {
    await withServer(hostAt(LARGE), async (server) => {
      const { total, firstByte } = await send(server.httpUrl, enumeration(ELEMENTS.user));
      const time = `${whole(total)} ms, first byte after ${whole(firstByte)} ms`;
      report('50,000 users enumerated', `peak of server and agent ${await memoryOf(server, 'VmHWM')}; ${time}`);
    });
    const peak = await peakOf(inventory('--sysroot', hostAt(LARGE), '--format', 'json'));
    report('Whole inventory of the host with 50,000 users', `peak ${whole(peak)} MB`);
  },

  async resident() {
    const shapes = await withPack('/', (pack) => servedShapes(pack));
    await withServer('/', async (server) => {
      for (let poll = 0; poll < 5; poll++)
        for (const { className, namespace } of shapes)
          await server.client.enumerateInstances(className, { namespace }).toArray();
      await sleep(30_000);
      report(`Resident 30 s after five polls of ${shapes.length} classes`, await memoryOf(server, 'VmRSS'));
    });
  },

  async inventory() {
    const [base, result] = await inTurns(
      [() => timeOf(['lshw', '-json']), () => timeOf(inventory(...HARDWARE))],
      rounds * 2,
    );
    report('cimbal inventory --only hardware', times(base, 'lshw -json')(result));
  },

  system: () =>
    withServer('/', async (server) => {
      await server.drop('bench.mjs', readFileSync(here('provider.mjs')), 'Bench');
      const requests = [
        getRequest(await elementOf(server, 'IBMOS400_ComputerSystem')),
        getInstance('Bench_One', 'one'),
      ];
      for (const request of requests) await send(server.httpUrl, request);
      const [system, one] = await inTurns(
        requests.map((request) => () => rate(server.httpUrl, request, 1)),
        rounds,
      );
      const time = ({ value }) => `${(1000 / value).toFixed(2)} ms`;
      report(
        'GetInstance of the computer system',
        `${time(system)}, ${one.ratio.toFixed(1)} × Bench_One (${time(one)})`,
      );
    }),
};
