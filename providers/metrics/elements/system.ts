import type { CimPath, Context } from 'cimbal/sdk';
import { idIn } from '../../common/kinds.js';
import { operatingSystemRef } from '../../common/refs/operating-system.js';
import { VIRTUAL_PROCESSOR } from '../../common/refs/processors.js';
import { refsOf } from '../../common/refs/scoped.js';
import { hostOf, systemRef } from '../../common/scope.js';
import type { Host } from '../../host/host.js';
import { sum } from '../../probes/activity/counters.js';
import { type CpuTimes, cpuTimes, totalCpuTimes } from '../../probes/activity/cpu.js';
import type { Job } from '../../probes/activity/jobs.js';
import { paging } from '../../probes/activity/paging.js';
import { type PartitionTimes, type SharedPartition, sharedPartition } from '../../probes/activity/partition.js';
import { abandonedSessions, systemState } from '../../probes/activity/services.js';
import { memoryUse, parseMeminfo } from '../../probes/memory/memory-use.js';
import { hostName } from '../../probes/system/host-name.js';
import { sessionCount } from '../../probes/users/logins.js';
import type { JobQueue } from '../../probes/work/job-queues.js';
import { processIds } from '../../probes/work/processes.js';
import { type Change, readingOf } from '../history.js';
import { highest, KIB, mean, metricsOf, type Observed, percent, perSecond, ratio, type Source } from '../metric.js';
import { elapsedMs, jobs, ownMs } from './processes.js';
import { busyPercent, diskUnits, fileSystems, usedPercent } from './storage.js';
import { PAGE_BYTES, pools, queues } from './work.js';

type Partition = SharedPartition | undefined;
type Counters<C> = (host: Host, partition: Partition) => C | undefined;

/** A source whose one element is the host. `idOf` makes its identifier of the host's name. */
function wholeHost<C extends object>(
  kind: string,
  className: string,
  ref: (ctx: Context) => Promise<CimPath>,
  counters: Counters<C>,
  idOf: (name: string) => string = () => '',
): Source<Partition, C> {
  return {
    kind,
    classes: [className],
    async read(ctx) {
      const host = hostOf(ctx);
      const name = (await hostName(host)) ?? 'localhost';
      const facts = sharedPartition(host.root);
      return [{ id: idOf(name), name, facts, reading: readingOf(counters(host, facts)), ref }];
    },
  };
}

const operatingSystem = <C extends object>(counters: Counters<C>, idOf?: (name: string) => string) =>
  metricsOf(wholeHost('os', 'IBMOS400_OperatingSystem', operatingSystemRef, counters, idOf));

const busyMs = ({ user, kernel }: CpuTimes) => user + kernel;
const onlineCpus = (host: Host) => [...cpuTimes(host).keys()].filter((name) => name !== 'cpu').length || undefined;

/** The CPU time that a shared partition used, and the time that passed. */
const partitionUse = ({ usedMs, clockMs, ms }: Change<PartitionTimes>) => [Number(usedMs), clockMs ?? ms] as const;

type Capacity = Change<CpuTimes & PartitionTimes>;

const computer = metricsOf(
  wholeHost('system', 'IBMOS400_ComputerSystem', systemRef, (host, partition) => {
    const cpus = totalCpuTimes(host);
    return cpus && { ...cpus, ...partition?.times };
  }),
);

function capacityUsed(change: Capacity, partition: Partition): number {
  if (!partition) return percent(busyMs(change), elapsedMs(change));
  const [used, passed] = partitionUse(change);
  return 100 * ratio(used, passed * partition.entitled);
}

function capacityUnused(change: Capacity, partition: Partition): number {
  if (!partition) return change.idle;
  const [used, passed] = partitionUse(change);
  return Math.max(0, Math.round(passed * partition.entitled - used));
}

function uncappedUsed(change: Change<PartitionTimes>, partition: Partition): number {
  const [used, passed] = partitionUse(change);
  return percent(used, passed * Number(partition?.uncapped));
}

const processor = metricsOf<undefined, CpuTimes>({
  kind: 'processor',
  classes: VIRTUAL_PROCESSOR.classes,
  idAt: (_ctx, path) => idIn(VIRTUAL_PROCESSOR, path)?.slice('cpu'.length),
  async read(ctx, only) {
    const host = hostOf(ctx);
    const name = only === undefined ? undefined : `cpu${only}`;
    const cpus = await host.map(name ? [name] : await VIRTUAL_PROCESSOR.ids(ctx), (id) =>
      VIRTUAL_PROCESSOR.read(ctx, id),
    );
    const times = cpuTimes(host, name);
    return cpus.map(({ id, number }) => ({
      id: String(number),
      name: `CPU ${number}`,
      facts: undefined,
      reading: readingOf(times.get(id)),
      ref: async (ctx) => (await refsOf(ctx)).device('IBMOS400_VirtualProcessor', id),
    }));
  },
});

// biome-ignore format: a table
export const computerMetrics = [
  computer.over(['MDCS01', 'PctPartitionDefinedCapacityUsed', 'percent', "The CPU time used against that of all CPUs, or against a shared POWER partition's entitlement, which it can exceed."], capacityUsed),
  computer.point(['MDCS21', 'ActiveVirtualProcessors', 'meanCount', 'The logical CPUs that are online.'], (_, host) => onlineCpus(host)),
  computer.over(['MDCS22', 'UnusedPartitionCPUCapacity', 'ms', "The idle time of all CPUs in the interval, or the unused part of a shared POWER partition's entitlement."], capacityUnused),
  computer.over(['MDCS23', 'UnusedGlobalCPUCapacity', 'ms', "The idle time of a shared POWER partition's whole processor pool in the interval."], (it) => it.poolIdleMs),
  processor.over(['MDPC01', 'TotalCPUTimePercentage', 'percent', 'The share of the interval in which the logical CPU worked.'], (it) => percent(busyMs(it), elapsedMs(it))),
];

/** DMTF's words for systemd's. */
const SYSTEM_STATES = new Map<string | undefined, string>([
  ['running', 'OK'],
  ['degraded', 'Degraded'],
  ['initializing', 'Starting'],
  ['starting', 'Starting'],
  ['stopping', 'Stopping'],
  ['maintenance', 'In Service'],
]);

async function freeVirtualKib(host: Host): Promise<number> {
  const { available, swapFree } = await memoryUse(host);
  return Number(available) + Number(swapFree);
}

const processCount = (_: unknown, { root }: Host) => processIds(root).length || undefined;
const fullness = async (host: Host) => (await fileSystems(host)).map(usedPercent);

const os = operatingSystem(totalCpuTimes);
const memory = operatingSystem(({ root }) => paging(root, '/'));

// biome-ignore format: a table
export const osMetrics = [
  os.point(['MDOS01', 'NumberOfUsers', 'count', 'The logins that are open.'], (_, host) => sessionCount(host)),
  os.point(['MDOS02', 'NumberOfProcesses', 'count', 'The processes that there are.'], processCount),
  os.point(['MDOS03', 'FreeVirtualMemory', 'kib', 'Available main memory and free swap space together.'], (_, host) => freeVirtualKib(host)),
  os.point(['MDOS04', 'FreePhysicalMemory', 'kib', 'The memory that programs could get without swapping.'], async (_, host) => (await memoryUse(host)).available),
  os.point(['MDOS05', 'FreeSpaceInPagingFiles', 'kib', 'The free swap space.'], async (_, host) => (await memoryUse(host)).swapFree),
  memory.over(['MDOS06', 'PageInRate', 'perSecond', 'How fast data came from disks into memory, in pages of 4 KiB.'], (it) => perSecond(it.readBytes, it.ms) / PAGE_BYTES),
  os.point(['MDOS08', 'OperationalStatus', 'text', 'What systemd says of the host: OK, Degraded, Starting, Stopping or In Service.'], async (_, host) => SYSTEM_STATES.get(await systemState(host))),
  os.over(['MDOS09', 'KernelModeTime', 'ms', 'The CPU time of the kernel and of interrupts in the interval.'], (it) => it.kernel),
  os.over(['MDOS0A', 'UserModeTime', 'ms', 'The CPU time of programs in the interval.'], (it) => it.user),
  os.over(['MDOS0B', 'TotalCPUTime', 'ms', 'All CPU time used in the interval.'], busyMs),
  os.over(['MDOS21', 'InternalViewKernelModePercentage', 'percent', 'Kernel time against the time that the system had on all CPUs.'], (it) => percent(it.kernel, ownMs(it))),
  os.over(['MDOS22', 'InternalViewUserModePercentage', 'percent', 'User time against the time that the system had on all CPUs.'], (it) => percent(it.user, ownMs(it))),
  os.over(['MDOS23', 'InternalViewTotalCPUPercentage', 'percent', 'The CPU time used against the time that the system had on all CPUs.'], (it) => percent(busyMs(it), ownMs(it))),
  os.over(['MDOS24', 'InternalViewIdlePercentage', 'percent', 'Idle time against the time that the system had on all CPUs.'], (it) => percent(it.idle, ownMs(it))),
  os.over(['MDOS25', 'CPUConsumptionIndex', 'index', 'The CPU time used over what could have been used, from 0 to 1.'], (it) => ratio(busyMs(it), ownMs(it))),
  os.over(['MDOS2A', 'ExternalViewTotalCPUPercentage', 'percent', 'The CPU time used against the time that passed on all CPUs.'], (it) => percent(busyMs(it), elapsedMs(it))),
  os.over(['MDOS2B', 'ExternalViewUserModePercentage', 'percent', 'User time against the time that passed on all CPUs.'], (it) => percent(it.user, elapsedMs(it))),
  os.over(['MDOS2C', 'ExternalViewKernelModePercentage', 'percent', 'Kernel time against the time that passed on all CPUs.'], (it) => percent(it.kernel, elapsedMs(it))),
  os.across(['MDOS40', 'InteractiveJobsCPUPercentage', 'percent', 'The share of all CPUs that went to processes with a terminal.'], 'interval', jobs, (all) => {
    const shares = all.flatMap(({ facts, change }) => (change ? percent(facts.terminal ? change.user + change.kernel : 0, change.elapsed) : [])).filter(Number.isFinite);
    return shares.length > 0 ? Math.min(100, sum(shares)) : undefined;
  }),
  os.none(['MDOS41', 'AverageJobsTransactionRate', 'perSecond', 'How often a job finished a transaction.'], 'interval'),
  os.none(['MDOS42', 'AverageInteractiveJobsTransactionRate', 'perSecond', 'How often an interactive job answered its user.'], 'interval'),
  os.none(['MDOS43', 'AverageInteractiveResponseTime', 'meanMs', 'How long interactive jobs took to answer on average.'], 'interval'),
  os.none(['MDOS44', 'MaximumInteractiveResponseTime', 'meanMs', 'The longest that an interactive job took to answer.'], 'interval'),
  os.none(['MDOS45', 'BatchJobsLogicalDatabaseIORate', 'perSecond', "How often batch jobs used the system's own database."], 'interval'),
  poolFaults('MDOS46', 'Average', 'The mean FaultRate of the slices below the root.', mean),
  poolFaults('MDOS47', 'Maximum', 'The highest FaultRate of a slice below the root.', highest),
  diskActivity('MDOS48', 'Average', 'The mean ActiveTimePercentage of the whole disks.', mean),
  diskActivity('MDOS49', 'Maximum', 'The highest ActiveTimePercentage of a whole disk.', highest),
  os.point(['MDOS4A', 'AverageDiskSpaceUtilization', 'percent', 'How full the local file systems are on average.'], async (_, host) => mean(await fullness(host))),
  os.point(['MDOS4B', 'MaximumDiskSpaceUtilization', 'percent', 'How full the fullest local file system is.'], async (_, host) => highest(await fullness(host))),
];

function poolFaults(id: string, prefix: string, description: string, pick: typeof mean) {
  return os.across([id, `${prefix}UserPoolFaultRate`, 'perSecond', description], 'interval', pools, (all) =>
    pick(
      all.map(({ facts, change }) => (facts.path === '/' ? undefined : change && perSecond(change.faults, change.ms))),
    ),
  );
}

function diskActivity(id: string, prefix: string, description: string, pick: typeof mean) {
  return os.across([id, `${prefix}DiskActiveTimePercentage`, 'percent', description], 'interval', diskUnits, (all) =>
    pick(all.map(({ facts, change }) => (facts.kind === 'disk' ? change && busyPercent(change) : undefined))),
  );
}

function temporaryMib(_: unknown, { root }: Host): number {
  const fields = parseMeminfo(root.text('/proc/meminfo') ?? '');
  const kib = (name: string) => Number(fields.get(name));
  return (kib('AnonPages') + kib('Shmem') + kib('SwapTotal') - kib('SwapFree')) / KIB;
}

/** Counts the processes that have a terminal, or those that have none and are not the kernel's. */
const counting = (kind: 'interactive' | 'batch', states: RegExp) => (all: readonly Observed<Job>[]) =>
  all.filter(
    ({ facts }) =>
      !facts.ofKernel && Boolean(facts.terminal) === (kind === 'interactive') && states.test(facts.state ?? ''),
  ).length;

const atJobs = (served: boolean) => (all: readonly Observed<JobQueue>[]) => {
  const at = all.map(({ facts }) => facts).filter(({ daemon }) => daemon === 'atd');
  if (at.length === 0 || at[0]?.served === undefined) return undefined;
  return sum(at.map((queue) => (queue.served === served ? Number(queue.jobs) : 0)));
};

const now = operatingSystem(
  (_, partition) => partition?.times,
  (name) => name,
);

// biome-ignore format: a table
export const statusMetrics = [
  now.point(['MDOS4C', 'OSCurrentTemporaryStorageUsed', 'mib', 'The memory and swap space whose contents are in no file on a disk.'], temporaryMib),
  now.none(['MDOS4D', 'OSMaximumTemporaryStorageUsed', 'mib', 'The most temporary storage in use since the host started.']),
  now.over(['MDOS50', 'UncappedCPUCapacity', 'percent', 'The CPU time of an uncapped POWER partition against the most that it could get.'], uncappedUsed),
  now.point(['MDOS51', 'UsersCurrentlySignedOn', 'count', 'The logins that are open.'], (_, host) => sessionCount(host)),
  now.point(['MDOS52', 'UsersTemporarilyDisconnected', 'count', 'The sessions whose user has left while their processes go on.'], (_, host) => abandonedSessions(host)),
  now.point(['MDOS53', 'JobsInSystem', 'count', 'The processes that there are.'], processCount),
  now.across(['MDOS54', 'BatchJobsWaitRun', 'count', 'The jobs of at that wait for their time.'], 'point', queues, atJobs(true)),
  now.none(['MDOS55', 'BatchJobsWaitMsg', 'count', "The batch jobs that wait for an operator's reply."]),
  now.none(['MDOS56', 'BatchJobsHeldOnQueue', 'count', 'The batch jobs that were held one by one before they started.']),
  now.across(['MDOS57', 'BatchJobsHeldWhileRunning', 'count', 'The stopped processes without a terminal.'], 'point', jobs, counting('batch', /[Tt]/)),
  now.across(['MDOS58', 'BatchJobsOnHeldQueue', 'count', 'The jobs of at that cannot start because atd does not run.'], 'point', queues, atJobs(false)),
  now.across(['MDOS59', 'BatchJobsRunning', 'count', "The live processes without a terminal, apart from the kernel's."], 'point', jobs, counting('batch', /[RSDI]/)),
  now.none(['MDOS60', 'BatchJobsEndWithLogs', 'count', 'The batch jobs that have ended and whose output waits for a printer.']),
  now.none(['MDOS61', 'PermanentAddressesUsed', 'percent', "The share of IBM i's addresses for lasting objects that is used up."]),
  now.none(['MDOS62', 'TemporaryAddressesUsed', 'percent', "The share of IBM i's addresses for temporary objects that is used up."]),
  now.across(['MDOS63', 'BatchJobsEnding', 'count', 'The processes without a terminal that have ended and that their parent has yet to collect.'], 'point', jobs, counting('batch', /[ZX]/)),
  now.none(['MDOS64', 'BatchJobsOnUnassignedJobQueue', 'count', 'The batch jobs in queues that belong to no subsystem.']),
  now.none(['MDOS65', 'UserSignedOffOutputWaiting', 'count', 'The sessions that have ended and whose output waits for a printer.']),
  now.across(['MDOS66', 'UserSuspendedByGroupJobs', 'count', 'The stopped processes with a terminal, as after Ctrl-Z.'], 'point', jobs, counting('interactive', /T/)),
  now.none(['MDOS67', 'UserSuspendedBySysRequest', 'count', 'The jobs that the System Request key has set aside.']),
];
