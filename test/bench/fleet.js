// Hosts a second and peak memory of `cimbal collect`: node test/bench/fleet.js [--db] [--only AREAS] [COUNT ...]
// Every simulated host is a loopback listener that gives the answers of one real server on this machine.
import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { parseArgs } from 'node:util';
import { startCluster } from '../inventory/cluster.js';
import { listOf } from '../inventory/fleet-cases.js';
import { listen, RECORDED_NAME, record } from '../inventory/hosts.js';
import { cimbal, saved } from '../inventory/support.js';
import { temporaryDirectory } from '../support/files.js';

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { db: { type: 'boolean' }, only: { type: 'string' } },
});
const recorded = await record('/');
const cluster = values.db ? await startCluster() : undefined;

async function measure(count) {
  const hosts = await Promise.all(Array.from({ length: count }, () => listen(recorded.as(RECORDED_NAME))));
  const database = await cluster?.newDatabase();
  const directory = temporaryDirectory();
  const usageFile = join(temporaryDirectory(), 'usage.json');
  const hook = `import { writeFileSync } from 'node:fs';
    process.on('exit', () => writeFileSync(${JSON.stringify(usageFile)}, JSON.stringify(process.resourceUsage())));`;
  const env = { NODE_OPTIONS: `--import ${pathToFileURL(saved(hook, 'usage.mjs'))}` };
  const options = [
    ...(database ? ['--db', database.url] : ['--dir', directory]),
    ...(values.only ? ['--only', values.only] : []),
  ];
  const start = performance.now();
  const { code, stdout, stderr } = await cimbal(['collect', listOf(hosts), ...options], { env });
  const seconds = (performance.now() - start) / 1000;
  for (const host of hosts) host.close();
  if (code !== 0) throw new Error(stdout + stderr);
  const { maxRSS, userCPUTime, systemCPUTime } = JSON.parse(readFileSync(usageFile, 'utf8'));
  const kilobytes = database
    ? (await database.query("SELECT pg_total_relation_size('cimbal.snapshots') / 1024 AS size"))[0].size
    : Number.parseInt(execFileSync('du', ['-sk', directory]), 10);
  return {
    hosts: count,
    'hosts/s': Number((count / seconds).toFixed(1)),
    'CPU ms/host': Math.round((userCPUTime + systemCPUTime) / 1000 / count),
    'peak MiB': Math.round(maxRSS / 1024),
    'stored KiB/host': Math.round(kilobytes / count),
  };
}

try {
  // The first host fills the recording.
  await measure(1);
  const rows = [];
  for (const count of positionals.length > 0 ? positionals : [100, 1000]) rows.push(await measure(Number(count)));
  console.table(rows);
} finally {
  await Promise.all([recorded.stop(), cluster?.stop()]);
}
