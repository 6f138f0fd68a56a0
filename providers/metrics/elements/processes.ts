import type { Caller } from 'cimbal/sdk';
import { processRef } from '../../common/refs/work.js';
import { hostOf } from '../../common/scope.js';
import type { Host } from '../../host/host.js';
import { type CpuTimes, totalCpuTimes } from '../../probes/activity/cpu.js';
import { activeThreads, fileLocks, type Job, readJob, softLimit } from '../../probes/activity/jobs.js';
import { accounts } from '../../probes/users/accounts.js';
import { hidesProcesses, processIds } from '../../probes/work/processes.js';
import { readingOf } from '../history.js';
import { type Element, KIB, MIB, metricsOf, percent, ratio, type Source } from '../metric.js';

/** The time that the host's CPUs were the system's own, and all the time that passed for them. */
export const ownMs = ({ user, kernel, idle }: CpuTimes) => user + kernel + idle;
export const elapsedMs = (times: CpuTimes) => ownMs(times) + times.stolen;

/** A process's CPU time, beside that of the host. */
type JobTimes = Record<'user' | 'kernel', number> & { own?: number; elapsed?: number };

export const jobs: Source<Job, JobTimes> = {
  kind: 'process',
  classes: ['IBMOS400_Process'],
  idAt: (_ctx, path) => `/${path.key('Handle')}`,
  async read(ctx, only) {
    const host = hostOf(ctx);
    const { root } = host;
    const pids = only === undefined ? processIds(root) : (/\/(\d{1,10})$/.exec(only)?.slice(1).map(Number) ?? []);
    const [names, hidden, all] = [
      (await accounts(host)).usersByUid,
      hidesProcesses(root),
      await host.map(pids, (pid) => readJob(root, pid)),
    ];
    const [cpu, at] = [totalCpuTimes(host), performance.now()];
    return host.map(all, (job): Element<Job, JobTimes> => {
      const { pid, uid, userMs: user, kernelMs: kernel } = job;
      // A kernel worker adds what it is doing to its name.
      const name = `${job.ofKernel ? job.name.replace(/^(kworker\/\w+:\w+)[-+].*/, '$1') : job.name}/${names.get(uid ?? -1)[0] ?? uid ?? ''}/${pid}`;
      const times =
        user === undefined || kernel === undefined
          ? undefined
          : { user, kernel, own: cpu && ownMs(cpu), elapsed: cpu && elapsedMs(cpu) };
      const isOwner = (caller: Caller) =>
        uid !== undefined && caller.uid === uid && root.stat(`/proc/${pid}/stat`)?.uid === uid;
      return {
        id: name,
        name,
        facts: job,
        reading: readingOf(times, String(job.started?.getTime()), at),
        ref: (ctx) => processRef(ctx, pid),
        shows: hidden ? (caller) => caller.role === 'admin' || isOwner(caller) : undefined,
      };
    });
  },
};

const job = metricsOf(jobs);
const locks =
  (kind: 'whole' | 'ranges') =>
  async ({ pid }: Job, host: Host) => {
    const held = await fileLocks(host);
    return held && (held.get(pid)?.[kind] ?? 0);
  };

// biome-ignore format: a table
export const processMetrics = [
  job.over(['MDPR01', 'KernelModeTime', 'ms', 'The CPU time that the kernel spent for the process in the interval.'], (it) => it.kernel),
  job.over(['MDPR02', 'UserModeTime', 'ms', 'The CPU time of its own code in the interval.'], (it) => it.user),
  job.over(['MDPR03', 'TotalCPUTime', 'ms', 'All of its CPU time in the interval.'], (it) => it.user + it.kernel),
  job.over(['MDPR23', 'InternalViewKernelModePercentage', 'percent', 'Its kernel time against the time that the system had on all CPUs.'], (it) => percent(it.kernel, it.own)),
  job.over(['MDPR24', 'InternalViewUserModePercentage', 'percent', 'Its user time against the time that the system had on all CPUs.'], (it) => percent(it.user, it.own)),
  job.over(['MDPR25', 'InternalViewTotalCPUPercentage', 'percent', 'Its CPU time against the time that the system had on all CPUs.'], (it) => percent(it.user + it.kernel, it.own)),
  job.over(['MDPR26', 'ExternalViewTotalCPUPercentage', 'percent', 'Its CPU time against the time that passed on all CPUs.'], (it) => percent(it.user + it.kernel, it.elapsed)),
  job.over(['MDPR27', 'ExternalViewUserModePercentage', 'percent', 'Its user time against the time that passed on all CPUs.'], (it) => percent(it.user, it.elapsed)),
  job.over(['MDPR28', 'ExternalViewKernelModePercentage', 'percent', 'Its kernel time against the time that passed on all CPUs.'], (it) => percent(it.kernel, it.elapsed)),
  job.total(['MDPR29', 'AccumulatedKernelModeTime', 'ms', 'Its kernel time since it started.'], (it) => it.kernel),
  job.total(['MDPR2A', 'AccumulatedUserModeTime', 'ms', 'Its user time since it started.'], (it) => it.user),
  job.total(['MDPR2B', 'AccumulatedTotalCPUTime', 'ms', 'All of its CPU time since it started.'], (it) => it.user + it.kernel),
  job.none(['MDPR40', 'TransactionRate', 'perSecond', 'How often the job answered its user.'], 'interval'),
  job.none(['MDPR41', 'InteractiveResponseTime', 'meanMs', 'How long the job took to answer its user.'], 'interval'),
  job.none(['MDPR42', 'LogicalDatabaseIORate', 'perSecond', "How often the job used the system's own database."], 'interval'),
  job.point(['MDPR43', 'ActiveThreads', 'count', 'Its threads that run, could run or wait for a disk.'], (it, { root }) => activeThreads(root, it)),
  job.point(['MDPR44', 'TotalThreads', 'count', 'All of its threads.'], (it) => it.threads),
  job.none(['MDPR45', 'PrimaryCommitOperationsPerformed', 'count', 'The database transactions that the job committed.'], 'interval'),
  job.none(['MDPR46', 'PrimaryRollbackOperationsPerformed', 'count', 'The database transactions that the job rolled back.'], 'interval'),
  job.none(['MDPR50', 'NumberOfSeizesHeldByThread', 'count', 'The locks that a thread holds inside the kernel.']),
  job.point(['MDPR51', 'ProcessScopedLocksHeld', 'count', 'The locks that it holds on whole files.'], locks('whole')),
  job.none(['MDPR52', 'ThreadScopedLocksHeld', 'count', 'The locks on whole objects that belong to one thread.']),
  job.point(['MDPR53', 'ProcessScopedRecordLocksHeld', 'count', 'The locks that it holds on parts of files.'], locks('ranges')),
  job.none(['MDPR54', 'ThreadScopedRecordLocksHeld', 'count', 'The locks on records that belong to one thread.']),
];

function memoryLimit({ pid }: Job, { root }: Host): number {
  const limits = [softLimit(root, pid, 'data size'), softLimit(root, pid, 'address space')];
  return Math.min(...limits.filter((bytes) => bytes !== undefined)) / MIB;
}

// biome-ignore format: a table
export const jobMetrics = [
  job.point(['MDPR47', 'MaximumProcessingUnitTimeAllowed', 'ms', 'Its limit on CPU time, if it has one.'], ({ pid }, { root }) => 1000 * Number(softLimit(root, pid, 'cpu time'))),
  job.point(['MDPR48', 'JobTemporaryStorageUsed', 'mib', 'The main memory that it occupies.'], (it) => ratio(it.residentKib, KIB)),
  job.point(['MDPR49', 'JobMaximumTemporaryStorageAllowed', 'mib', 'The lower of its limits on data and on address space, if it has one.'], memoryLimit),
  job.point(['MDPR4A', 'JobMaximumTemporaryStorageUsed', 'mib', 'The most main memory that it has occupied.'], (it) => ratio(it.peakKib, KIB)),
];
