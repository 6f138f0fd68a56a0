import { accessPointRef } from '../../common/refs/scoped.js';
import { subsystemName } from '../../common/refs/work.js';
import { hostOf } from '../../common/scope.js';
import { sum } from '../../probes/activity/counters.js';
import { type Paging, paging, taskCount } from '../../probes/activity/paging.js';
import { printJobs } from '../../probes/activity/services.js';
import { printers } from '../../probes/devices/printers.js';
import { type JobQueue, jobQueues } from '../../probes/work/job-queues.js';
import { type Slice, slices } from '../../probes/work/slices.js';
import { readingOf } from '../history.js';
import { metricsOf, percent, perSecond, ratio, type Source } from '../metric.js';

/** IBM i's page, which keeps the figures of hosts with other page sizes comparable. */
export const PAGE_BYTES = 4096;

export const pools: Source<Slice, Paging> = {
  kind: 'memory pool',
  classes: ['IBM_StoragePool'],
  read: async (ctx) =>
    (await slices(hostOf(ctx))).map((slice) => ({
      id: slice.name,
      name: slice.name,
      facts: slice,
      reading: readingOf(paging(hostOf(ctx).root, slice.path)),
      ref: (ctx) => ctx.ref('IBM_StoragePool', { InstanceID: `Memory:${slice.name}` }),
    })),
};

const pool = metricsOf(pools);

// biome-ignore format: a table
export const poolMetrics = [
  pool.over(['MDMP40', 'FaultRate', 'perSecond', 'How often a page fault had to wait for a disk.'], (it) => perSecond(it.faults, it.ms)),
  pool.none(['MDMP41', 'DatabaseFaults', 'count', "The page faults in the system's own database."], 'total'),
  pool.total(['MDMP42', 'NonDatabaseFaults', 'count', 'All page faults that had to wait for a disk.'], (it) => it.faults),
  pool.none(['MDMP43', 'DatabasePages', 'count', "The pages read for the system's own database."], 'total'),
  pool.total(['MDMP44', 'NonDatabasePages', 'count', 'All that has been read from disks, in pages of 4 KiB.'], (it) => ratio(it.readBytes, PAGE_BYTES)),
  pool.none(['MDMP45', 'ActiveToWaitTransitions', 'count', "How often one of the pool's threads began to wait."], 'total'),
  pool.none(['MDMP46', 'WaitToIneligibleTransitions', 'count', 'How often a thread woke and found the pool at its activity level.'], 'total'),
  pool.none(['MDMP47', 'ActiveToIneligibleTransitions', 'count', 'How often a running thread had to give up its place in the pool.'], 'total'),
  pool.point(['MDMP48', 'ActivityLevel', 'count', 'The most threads that it may have, if it has a limit.'], ({ maxTasks, path }, { root }) => maxTasks ?? (path === '/' ? root.integer('/proc/sys/kernel/threads-max') : undefined)),
];

const subsystem = metricsOf<Slice, object>({
  kind: 'subsystem',
  classes: ['IBM_Subsystem'],
  read: async (ctx) =>
    (await slices(hostOf(ctx))).map((slice) => {
      const keys = { CreationClassName: 'IBM_Subsystem', Name: subsystemName(slice.name) };
      return { id: keys.Name, name: keys.Name, facts: slice, ref: (ctx) => ctx.ref(keys.CreationClassName, keys) };
    }),
});

// biome-ignore format: a table
export const subsystemMetrics = [
  subsystem.point(['MDSS01', 'PercentMaximumJobs', 'percent', 'Its processes and threads against its limit on them, if it has one.'], ({ path, maxTasks }, { root }) => percent(taskCount(root, path), maxTasks)),
  subsystem.point(['MDSS02', 'ActiveJobsInSubsystem', 'count', 'The processes in it and in the groups below it.'], (it) => it.processes),
  subsystem.point(['MDSS03', 'SubsystemStatus', 'text', '*ACTIVE, or *INACTIVE while it is frozen.'], (it) => (it.frozen ? '*INACTIVE' : '*ACTIVE')),
];

export const queues: Source<JobQueue> = {
  kind: 'job queue',
  classes: ['IBM_JobQueue'],
  read: async (ctx) =>
    (await jobQueues(hostOf(ctx), ctx.caller.role === 'admin')).map((facts) => ({
      id: facts.name,
      name: facts.name,
      facts,
      ref: (ctx) => accessPointRef(ctx, 'IBM_JobQueue', facts.name),
    })),
};

const queue = metricsOf(queues);

// biome-ignore format: a table
export const queueMetrics = [
  queue.point(['MDJQ01', 'JobQueueStatus', 'text', 'RELEASED while its daemon runs, or HELD.'], ({ served }) => (served === undefined ? undefined : served ? 'RELEASED' : 'HELD')),
  queue.point(['MDJQ02', 'JobsNumberInJobQueue', 'count', 'Its waiting jobs or cron entries.'], (it) => it.jobs),
];

const outputQueue = metricsOf<number, object>({
  kind: 'output queue',
  classes: [],
  async read(ctx) {
    const host = hostOf(ctx);
    const counts = await printJobs(host);
    const names = counts ? [...(await printers(host)).map(({ name }) => name), ...counts.keys()] : [];
    return Array.from(new Set(names), (name) => ({ id: name, name, facts: counts?.get(name) ?? 0 }));
  },
});

/** IBM i's name for the storage that the system runs on. */
const SYSTEM_POOL = '*SYSBAS';

const spool = metricsOf<number, object>({
  kind: 'spool',
  classes: [],
  async read(ctx) {
    const counts = await printJobs(hostOf(ctx));
    return counts ? [{ id: SYSTEM_POOL, name: SYSTEM_POOL, facts: sum([...counts.values()]) }] : [];
  },
});

export const spoolMetrics = [
  outputQueue.point(['MDOQ40', 'SpooledFiles', 'count', 'The unfinished print jobs of a CUPS queue.'], (jobs) => jobs),
  spool.point(['MDSP40', 'SpooledFiles', 'count', 'The unfinished print jobs of all CUPS queues.'], (jobs) => jobs),
];
