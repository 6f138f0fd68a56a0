import { randomUUID } from 'node:crypto';
import { CimError, defineProvider, type Filter, type IndicationContext } from 'cimbal/sdk';
import type { IBM_MetricValueModification } from '../classes.js';
import { freshContext } from '../common/alerts/polling.js';
import { hostOf } from '../common/scope.js';
import { hostName } from '../probes/system/host-name.js';
import { fileElement } from './elements/files.js';
import { classOf, type Family, FILES } from './families.js';
import type { Element } from './metric.js';
import { Sampler, type ValueRow } from './sampler.js';
import type { Schedule } from './schedule.js';
import { type MetricSelection, selectionOf } from './selection.js';
import { valueRef } from './values.js';

/** Each file of another user's costs a process in each round. */
const MAX_FILES = 32;
const LONGEST_WAIT_MS = 86_400_000;

type Sample = Map<string, ValueRow>;

const filesOf = ({ ids, names }: MetricSelection) => ids ?? names ?? [];

/** The values that the filters want now, as their owner may see them. */
async function sample(ctx: IndicationContext, family: Family): Promise<Sample> {
  const selections = Array.from(ctx.filters, ({ query }) => selectionOf(family, query)).filter(
    ({ metrics }) => metrics.length > 0,
  );
  const metrics = [...new Set(selections.flatMap((selection) => selection.metrics))];
  // The request lasts, and its own view of the host would keep the first contents of each file.
  const view = freshContext(ctx);
  const sampler = new Sampler(view, family);
  const rows: Sample = new Map();
  const wanted = ({ id, name }: Element) =>
    selections.some(({ ids, names }) => ids?.includes(id) !== false && names?.includes(name) !== false);
  for await (const { row } of sampler.values(metrics, wanted)) rows.set(row.InstanceID, row);
  for (const name of new Set(family === FILES ? selections.flatMap(filesOf) : [])) {
    // A file that may no longer be read is as good as gone.
    const element = await fileElement(hostOf(view), ctx.caller, name).catch(() => undefined);
    for (const metric of metrics) {
      const row = element && (await sampler.row(metric, element));
      if (row) rows.set(row.InstanceID, row);
    }
  }
  return rows;
}

async function* changes(
  ctx: IndicationContext,
  family: Family,
  service: Schedule,
  first: Sample,
  sampled: readonly Filter[],
) {
  let wake: (() => void) | undefined;
  // A filter may have come during the first sample.
  let due = [...ctx.filters].some((filter) => !sampled.includes(filter));
  /** New filters and new times take effect at once. */
  const hurry = () => {
    due = true;
    wake?.();
  };
  const stopListening = ctx.filters.onChange(hurry);
  ctx.signal.addEventListener('abort', hurry);
  service.on('change', hurry);
  try {
    for (let before = first; !ctx.signal.aborted; ) {
      const { seconds, startsInMs } = await service.times(ctx);
      let timer: NodeJS.Timeout | undefined;
      await new Promise<void>((resolve) => {
        wake = resolve;
        timer = setTimeout(resolve, due ? 0 : Math.min(startsInMs || seconds * 1000, LONGEST_WAIT_MS));
      });
      clearTimeout(timer);
      due = false;
      if (ctx.signal.aborted) return;
      const now = await sample(ctx, family);
      for (const [id, row] of now) {
        const previous = before.get(id);
        if (previous && previous.MetricValue !== row.MetricValue) yield await modification(ctx, family, previous, row);
      }
      before = now;
    }
  } finally {
    stopListening();
    service.off('change', hurry);
  }
}

async function modification(ctx: IndicationContext, family: Family, previous: ValueRow, row: ValueRow) {
  return {
    IndicationIdentifier: randomUUID(),
    IndicationTime: new Date(),
    PreviousInstance: ctx.instance(classOf(family, 'Value'), previous),
    SourceInstance: ctx.instance(classOf(family, 'Value'), row),
    SourceInstanceModelPath: valueRef(ctx, family, row).toString(),
    SourceInstanceHost: await hostName(hostOf(ctx)),
    ChangedPropertyNames: ['MetricValue', 'TimeStamp'],
  };
}

export const modifications = (family: Family, service: Schedule) =>
  defineProvider<IBM_MetricValueModification>({
    async authorizeFilter(ctx, { query }) {
      const selection = selectionOf(family, query);
      const files = filesOf(selection);
      const meansFiles = selection.explicit || (files.length > 0 && files.every((name) => name.startsWith('/')));
      if (selection.metrics.length === 0 || (family === FILES && !meansFiles)) {
        throw new CimError('NOT_SUPPORTED', 'the filter can match no metric');
      }
      if (family !== FILES) return;
      if (files.length === 0 || files.length > MAX_FILES) {
        throw new CimError(
          'INVALID_PARAMETER',
          `a filter on file metrics must name 1 to ${MAX_FILES} files in the MeasuredElementName or InstanceID of SourceInstance`,
        );
      }
      for (const name of files) await fileElement(hostOf(ctx), ctx.caller, name);
    },
    // The first sample comes before the subscription is acknowledged, so no change after that is missed.
    async indications(ctx) {
      const filters = [...ctx.filters];
      return changes(ctx, family, service, await sample(ctx, family), filters);
    },
  });
