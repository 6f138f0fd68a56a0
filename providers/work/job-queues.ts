import { defineProvider } from 'cimbal/sdk';
import type { IBM_JobQueue } from '../classes.js';
import { enabledState } from '../common/health/status.js';
import { hostOf, scopeKeys } from '../common/scope.js';
import { jobQueues } from '../probes/work/job-queues.js';

export const jobQueue = defineProvider<IBM_JobQueue>({
  async enumerate(ctx) {
    const scope = await scopeKeys(ctx);
    return (await jobQueues(hostOf(ctx), ctx.caller.role === 'admin')).map(
      ({ name, description, daemon, served, jobs }) => ({
        ...scope,
        ...enabledState(served),
        EnabledDefault: 2,
        Name: name,
        ElementName: name,
        Caption: 'Job Queue',
        Description: description,
        QueueStatus: served === undefined ? 0 : served ? 2 : 1,
        QueueStatusInfo: served === undefined ? undefined : `${daemon} ${served ? 'is' : 'is not'} running`,
        JobsOnQueue: jobs,
      }),
    );
  },
});
