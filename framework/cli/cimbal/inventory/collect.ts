import { constants } from 'node:os';
import { Command } from 'commander';
import { readText } from '../../../inventory/files.js';
import { type CollectorOptions, secondsPerHost, work } from '../../../inventory/fleet/collector.js';
import { parseHostList } from '../../../inventory/fleet/host-list.js';
import type { Run } from '../../../inventory/fleet/store.js';
import { DEFAULT_AREAS } from '../../../inventory/kinds.js';
import { counted, naturalOrder } from '../../../inventory/words.js';
import { cleanNamespace } from '../../../model/names.js';
import { withExamples } from '../../shared/command.js';
import { clientOptions } from '../../shared/credentials.js';
import { type AccessOptions, INCOMPLETE, numberFrom, withAccessOptions } from '../../shared/remote-access.js';
import { type StoreOptions, withStore, withStoreOptions } from './fleet-store.js';
import { showProgress } from './progress.js';
import { formatSections } from './sections.js';

/** How many hosts the summary names for each cause. */
const EXAMPLES = 5;

interface Options extends AccessOptions, StoreOptions {
  readonly concurrency: number;
  readonly retries: number;
  readonly restart?: boolean;
  readonly keep?: number;
}

function printFailures(failures: Awaited<ReturnType<Run['end']>>): void {
  const sorted = failures.toSorted((a, b) => naturalOrder(a.address, b.address));
  const causes = [...new Set(sorted.map(({ cause }) => cause))]
    .map((cause) => ({ cause, hosts: sorted.filter((failure) => failure.cause === cause) }))
    .sort((a, b) => b.hosts.length - a.hosts.length);
  const sections = causes.map(({ cause, hosts }) => ({
    title: `${cause}: ${counted(hosts.length, 'host')}`,
    rows: [
      ...hosts
        .slice(0, EXAMPLES)
        .map(({ address, message }) => [
          (message.includes(address) ? message : `${address}: ${message}`).slice(0, 300),
        ]),
      ...(hosts.length > EXAMPLES ? [[`and ${hosts.length - EXAMPLES} more`]] : []),
    ],
  }));
  process.stdout.write(`\n${formatSections(sections)}`);
}

async function complete(run: Run, total: number, collector: CollectorOptions): Promise<void> {
  const start = await run.progress();
  if (start.done > 0) console.error(`cimbal: going on with run ${run.id}: ${start.done} of ${total} hosts are done`);
  const stop = new AbortController();
  for (const signal of ['SIGINT', 'SIGTERM'] as const)
    process.once(signal, () => stop.abort(constants.signals[signal]));
  await work(run, collector, stop.signal).finally(showProgress(total, start, () => run.progress()));
  if (stop.signal.aborted) {
    await run.release();
    console.error(`cimbal: stopped after ${(await run.progress()).done} of ${total} hosts; the same command goes on`);
    process.exit(128 + stop.signal.reason);
  }
  const failures = await run.end();
  console.log(`Stored ${(await run.progress()).stored} of ${counted(total, 'host')} in run ${run.id}.`);
  if (failures.length === 0) return;
  printFailures(failures);
  process.exitCode = INCOMPLETE;
}

async function collectFleet(file: string, options: Options): Promise<void> {
  const { only: areas = DEFAULT_AREAS, timeout, retries, concurrency, restart, keep } = options;
  const { addresses, notes } = parseHostList(await readText(file), file);
  for (const note of notes) console.error(`cimbal: ${note}`);
  const namespace = options.namespace && cleanNamespace(options.namespace);
  const collector = { client: await clientOptions(options), areas, timeout, retries, concurrency };
  const plan = { addresses, areas, namespace, restart, secondsPerHost: secondsPerHost(collector) };
  await withStore(options, async (store) => {
    await complete(await store.join(plan), addresses.length, collector);
    const deleted = keep ? await store.prune(plan, keep) : 0;
    if (deleted > 0) console.log(`Deleted ${counted(deleted, 'older snapshot')}.`);
  });
}

export function collectCommand(): Command {
  const command = new Command('collect')
    .description('collect the inventory of many CIM servers')
    .argument('<hosts>', 'a list of hosts, as plain lines or CSV; - is standard input')
    .option('--concurrency <hosts>', 'how many hosts to read at a time', numberFrom(1, 1000), 16)
    .option('--retries <count>', 'how often to try again after a fault that may pass', numberFrom(0, 10), 2)
    .option('--restart', 'begin anew, even if a run of this list is unfinished')
    .option('--keep <count>', "afterwards delete all but each host's newest snapshots", numberFrom(1, 1_000_000))
    .action(collectFleet);
  return withExamples(withAccessOptions(withStoreOptions(command)), [
    'cimbal collect hosts.csv --user monitor --password-file password.txt --ca ca.pem',
    'cimbal collect hosts.csv --db postgres://inventory@db1/inventory',
  ]);
}
