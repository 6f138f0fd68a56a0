import type { Context } from 'cimbal/sdk';
import type { IBMOS400_OSProcess, IBMOS400_Process } from '../classes.js';
import { enabledState } from '../common/health/status.js';
import type { Kind } from '../common/kinds.js';
import { association, links, toAll } from '../common/links.js';
import { operatingSystemRef } from '../common/refs/operating-system.js';
import { PROCESS_CLASS, processRef, processScope, subsystemName } from '../common/refs/work.js';
import { instancesOf } from '../common/rows.js';
import { hostOf, perRequest } from '../common/scope.js';
import { hidesProcesses, type Process, processAt, processHandles } from '../probes/work/processes.js';

/** DMTF's ExecutionState: Running, Blocked, Suspended Ready, Terminated and Stopped. */
const STATES: Readonly<Record<string, number>> = { R: 3, D: 4, S: 6, I: 6, P: 6, Z: 7, X: 7, T: 8, t: 8 };

const mayInspect = ({ caller }: Context, { owner }: Process) =>
  caller.role === 'admin' || (caller.uid !== undefined && caller.uid === owner);

const hidesOthers = perRequest((ctx) => hidesProcesses(hostOf(ctx).root));

/** Those that the caller could see on the host. */
const processes: Kind<Process> = {
  classes: [PROCESS_CLASS],
  key: 'Handle',
  ids: (ctx) => processHandles(hostOf(ctx)),
  async read(ctx, handle) {
    const found = await processAt(hostOf(ctx), handle);
    return found && (mayInspect(ctx, found) || !hidesOthers(ctx)) ? found : undefined;
  },
};

export const job = instancesOf(processes)<IBMOS400_Process>(async (job, _refs, ctx) => ({
  Handle: String(job.pid),
  Name: job.name,
  ElementName: job.name || String(job.pid),
  Caption: `Job ${job.pid}`,
  Description: job.command?.join(' ') || job.name,
  ExecutionState: STATES[job.state ?? ''] ?? 0,
  Priority: job.priority ?? null,
  // DMTF's nice value has no sign.
  ProcessNiceValue: job.nice === undefined ? undefined : job.nice + 20,
  CreationDate: job.started,
  UserModeTime: job.userMs,
  KernelModeTime: job.kernelMs,
  WorkingSetSize: job.residentBytes,
  VirtualSize: job.virtualBytes,
  ThreadCount: job.threads,
  ParentProcessID: job.parent?.toString(),
  RealUserID: job.uid,
  ProcessGroupID: job.group,
  ProcessSessionID: job.session,
  ProcessTTY: job.terminal,
  Parameters: job.command,
  Subsystem: job.slice && subsystemName(job.slice),
  ...(mayInspect(ctx, job) && { ModulePath: job.program, ProcessWaitingForEvent: job.waitingIn }),
  ...enabledState(true),
  ...(await processScope(ctx)),
}));

export const osProcess = association<IBMOS400_OSProcess>(
  links(processes, [toAll({ classes: ['IBMOS400_OperatingSystem'] })], async ({ pid }, _refs, ctx) => ({
    GroupComponent: await operatingSystemRef(ctx),
    PartComponent: await processRef(ctx, pid),
  })),
);
