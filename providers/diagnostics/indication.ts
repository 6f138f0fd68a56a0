import { type Context, defineProvider } from 'cimbal/sdk';
import type { IBM_FileContentChangedIndication } from '../classes.js';
import { ALERT_TYPE, alert, alertOrigin, CAUSE, namesClass, SEVERITY } from '../common/alerts/alert.js';
import { followFile, requireHostUser } from '../common/alerts/monitored-files.js';
import { type Source, Sources } from '../common/alerts/sources.js';
import { type Job, jobs, jobWatchers } from './jobs.js';
import { compilePattern } from './pattern.js';
import { serviceRef } from './service.js';

type Row = IBM_FileContentChangedIndication['row'];
type Watch = Source<Row> & { seal(): Promise<void> };

/** The file is read as the subscriber, whoever started the job. */
async function watchFile(ctx: Context, job: Job): Promise<Watch> {
  const follower = await followFile(ctx, job.path, await compilePattern(job.pattern), job.ccsid);
  return {
    async *read(view) {
      const origin = await alertOrigin(view, 'UME_FileContentChangedIndicationProvider', ALERT_TYPE.security);
      const service = await serviceRef(view);
      for await (const message of follower.lines(ctx.signal)) {
        yield {
          ...alert(origin, service, { severity: SEVERITY.information, cause: CAUSE.other, message }),
          IndicationIdentifier: job.settingId,
          EventID: job.id,
          Description: `${job.path} has a new line that matches`,
          MessageArguments: [job.path],
        };
      }
    },
    done: () => follower.done,
    seal: () => follower.seal(),
    close: () => follower.close(),
  };
}

export const contentChanged = defineProvider<IBM_FileContentChangedIndication>({
  // A filter on an ancestor class is let through for the sake of the other alerts. It gets none of these.
  authorizeFilter: (ctx, filter) => namesClass(ctx, filter) && requireHostUser(ctx, 'monitor its files'),

  async indications(ctx) {
    const sources = new Sources<Row>(ctx);
    if (ctx.caller.uid === undefined) return sources.rows();
    const watches = new Map<string, Watch>();
    const takeUp = async (job: Job) => {
      const watch = watches.get(job.id);
      if (job.state === 'Running') {
        if (!watch) watches.set(job.id, sources.add(await watchFile(ctx, job)));
      } else if (watch) {
        watches.delete(job.id);
        // Only a kill drops the lines that were written before it.
        await (job.state === 'Killed' ? sources.remove(watch) : watch.seal());
      }
    };
    const watcher = (job: Job) => sources.change(() => takeUp(job));
    await jobs.inTurn(async () => {
      const all = await jobs.all(ctx);
      if (ctx.signal.aborted) return;
      jobWatchers.add(watcher);
      ctx.signal.addEventListener('abort', () => jobWatchers.delete(watcher));
      await Promise.all(all.map(watcher));
    });
    return sources.rows();
  },
});
