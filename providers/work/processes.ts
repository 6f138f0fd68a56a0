import { type Context, defineProvider } from 'cimbal/sdk';
import type { IBMOS400_OSProcess, IBMOS400_Process } from '../classes.js';
import { enabledState } from '../common/health/status.js';
import { operatingSystemRef } from '../common/refs/operating-system.js';
import { PROCESS_CLASS, processScope, subsystemName } from '../common/refs/work.js';
import { hostOf } from '../common/scope.js';
import { bootTime } from '../probes/system/operating-system.js';
import { hidesProcesses, type Process, processes, readProcess } from '../probes/work/processes.js';

/** DMTF's ExecutionState: Running, Blocked, Suspended Ready, Terminated and Stopped. */
const STATES: Readonly<Record<string, number>> = { R: 3, D: 4, S: 6, I: 6, P: 6, Z: 7, X: 7, T: 8, t: 8 };

const mayInspect = ({ caller }: Context, { owner }: Process) =>
  caller.role === 'admin' || (caller.uid !== undefined && caller.uid === owner);

/** The processes that the caller could see on the host, or the one of them that has a handle. */
async function visible(ctx: Context, handle?: string): Promise<Process[]> {
  const host = hostOf(ctx);
  const { root } = host;
  const single = handle !== undefined && host.source === 'linux';
  if (single && !/^[1-9]\d{0,9}$/.test(handle)) return [];
  const found = single ? [readProcess(root, Number(handle), bootTime(root)) ?? []].flat() : await processes(host);
  const hidden = hidesProcesses(root);
  return found.filter((it) => (!hidden || mayInspect(ctx, it)) && (handle ?? String(it.pid)) === String(it.pid));
}

async function rows(ctx: Context, handle?: string): Promise<IBMOS400_Process['row'][]> {
  const shared = await processScope(ctx);
  return (await visible(ctx, handle)).map((job) => ({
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
    ...shared,
  }));
}

export const job = defineProvider<IBMOS400_Process>({
  enumerate: (ctx) => rows(ctx),
  async get(ctx, keys) {
    const asked = ctx
      .ref(PROCESS_CLASS, { ...keys })
      .equals(ctx.ref(PROCESS_CLASS, { ...(await processScope(ctx)), Handle: keys.Handle }));
    return asked ? (await rows(ctx, keys.Handle))[0] : undefined;
  },
});

async function links(ctx: Context, handle?: string) {
  const [GroupComponent, shared] = await Promise.all([operatingSystemRef(ctx), processScope(ctx)]);
  return (await visible(ctx, handle)).map(({ pid }) => ({
    GroupComponent,
    PartComponent: ctx.ref(PROCESS_CLASS, { ...shared, Handle: String(pid) }),
  }));
}

export const osProcess = defineProvider<IBMOS400_OSProcess>({
  enumerate: (ctx) => links(ctx),
  async references(ctx, path, role) {
    const handle = path.key('Handle')?.toString();
    const near = handle === undefined ? 'GroupComponent' : 'PartComponent';
    if (role && role.toLowerCase() !== near.toLowerCase()) return [];
    return (await links(ctx, handle)).filter((link) => link[near].equals(path));
  },
});
