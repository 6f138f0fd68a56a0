import { CimError, type Context, defineProvider } from 'cimbal/sdk';
import type { IBM_FileContentMonitorJob } from '../classes.js';
import { Records } from '../common/store/records.js';

type JobState = 'Running' | 'Suspended' | 'Terminated' | 'Killed';

/** A job has its own copy of its setting, so a later change of the setting leaves it alone. */
export interface Job {
  id: string;
  settingId: string;
  path: string;
  ccsid?: number;
  pattern?: string;
  owner: string;
  ownerUid?: number;
  state: JobState;
  started: Date;
  changed: Date;
}

export const jobs = new Records<Job>('monitor-job');

/** The generators that run now. A job's change is acknowledged only once each has taken it up. */
export const jobWatchers = new Set<(job: Job) => Promise<unknown>>();

const announce = (job: Job) => Promise.all([...jobWatchers].map((watcher) => watcher(job)));

export async function saveJob(ctx: Context, job: Job): Promise<void> {
  await jobs.set(ctx, job.id, job);
  await announce(job);
}

export const hasEnded = ({ state }: Job) => state === 'Terminated' || state === 'Killed';

/** DMTF's JobState and OperationalStatus. */
const STATES: Readonly<Record<JobState, readonly [number, number]>> = {
  Running: [4, 2],
  Suspended: [5, 15],
  Terminated: [8, 10],
  Killed: [9, 14],
};
const REQUESTS: Readonly<Record<number, JobState>> = { 2: 'Running', 3: 'Suspended', 4: 'Terminated', 5: 'Killed' };

/** What the methods of the service and of a job return. */
export const RESULT = { done: 0, invalidParameter: 5, busy: 6, invalidTransition: 4097 } as const;

/** Changes a job for its owner or an administrator. */
function control<T>(ctx: Context, id: string, change: (job: Job) => Promise<T>): Promise<T> {
  return jobs.inTurn(async () => {
    const job = await jobs.existing(ctx, id);
    const { role, uid } = ctx.caller;
    if (role === 'admin' || (uid !== undefined && uid === job.ownerUid)) return change(job);
    throw new CimError('ACCESS_DENIED', `only ${job.owner} or an administrator may control this job`);
  });
}

async function moveTo(ctx: Context, job: Job, state: JobState | undefined): Promise<number> {
  if (!state) return RESULT.invalidParameter;
  if (hasEnded(job)) return RESULT.invalidTransition;
  if (state !== job.state) await saveJob(ctx, { ...job, state, changed: new Date() });
  return RESULT.done;
}

async function remove(ctx: Context, job: Job): Promise<number> {
  await jobs.delete(ctx, job.id);
  if (!hasEnded(job)) await announce({ ...job, state: 'Killed' });
  return RESULT.done;
}

export const monitorJob = defineProvider<IBM_FileContentMonitorJob>({
  enumerate: async (ctx) =>
    (await jobs.all(ctx)).map((job) => ({
      InstanceID: job.id,
      Name: job.settingId,
      ElementName: job.settingId,
      Caption: 'File monitor job',
      Description: `Watches ${job.path}`,
      Owner: job.owner,
      MethodName: 'RunDiagnostic',
      JobState: STATES[job.state][0],
      OperationalStatus: [STATES[job.state][1]],
      JobStatus: job.state,
      TimeSubmitted: job.started,
      StartTime: job.started,
      TimeOfLastStateChange: job.changed,
      DeleteOnCompletion: false,
    })),
  delete: (ctx, { InstanceID }) => control(ctx, InstanceID, (job) => remove(ctx, job)),
  methods: {
    // A change is made before the call returns, so any time limit is met.
    RequestStateChange: (ctx, { InstanceID }, { RequestedState, TimeoutPeriod }) =>
      control(ctx, InstanceID, (job) =>
        moveTo(ctx, job, TimeoutPeriod?.isInterval === false ? undefined : REQUESTS[RequestedState ?? 0]),
      ),
    KillJob: (ctx, { InstanceID }, { DeleteOnKill }) =>
      control(ctx, InstanceID, async (job) => {
        if (DeleteOnKill) return remove(ctx, job);
        return hasEnded(job) ? RESULT.done : moveTo(ctx, job, 'Killed');
      }),
  },
});
