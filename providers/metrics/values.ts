import { type CimPath, type Context, defineProvider } from 'cimbal/sdk';
import type { IBM_MetricDefinition, IBM_MetricValue } from '../classes.js';
import { isPathTo } from '../common/kinds.js';
import { type Area, hostOf, perRequest } from '../common/scope.js';
import { ifInstalled } from '../host/portable.js';
import { groupBy } from '../probes/shared/group-by.js';
import { fileElement } from './elements/files.js';
import { classOf, type Family, FILES } from './families.js';
import { type Element, type Metric, QUANTITIES, TYPES } from './metric.js';
import { bootId, parseValueId, Sampler, type ValueRow } from './sampler.js';

/** DMTF's values. */
const TIME_SCOPES = { point: 2, interval: 3, total: 4 };
const CALCULABLE = { no: 1, summable: 2, notSummable: 3 };
const CHANGE = { none: 2, counter: 3, gauge: 4 };
const ON_REQUEST = 4;
const [ENABLED, DISABLED] = [2, 3];

/** `DaysToError` gives `Days to error`. */
const caption = (name: string) =>
  name
    .replace(/(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])/g, ' ')
    .replace('IOACPU', 'IOA CPU')
    .replace(/ [A-Z][a-z]/g, (start) => start.toLowerCase());

function definition({ id, name, quantity, description, scope, source, value }: Metric) {
  const [type, Units, ProgrammaticUnits] = QUANTITIES[quantity];
  const isNumber = !['text', 'time', 'number'].includes(quantity);
  const addsUp = scope === 'interval' && type === 'uint64';
  return {
    Id: id,
    InstanceID: id,
    Name: name,
    ElementName: caption(name),
    Caption: caption(name),
    Description: value ? description : `${description} It has no value on Linux.`,
    ElementKind: source.kind,
    DataType: TYPES[type],
    Units,
    ProgrammaticUnits,
    Calculable: isNumber ? (addsUp ? CALCULABLE.summable : CALCULABLE.notSummable) : CALCULABLE.no,
    IsContinuous: isNumber,
    ChangeType: isNumber ? (scope === 'total' ? CHANGE.counter : CHANGE.gauge) : CHANGE.none,
    TimeScope: TIME_SCOPES[scope],
    GatheringType: ON_REQUEST,
  };
}

export const definitionRef = (ctx: Context, family: Family, { id }: Metric) =>
  ctx.ref(classOf(family, 'Definition'), { Id: id });

export const valueRef = (ctx: Context, family: Family, { InstanceID }: ValueRow) =>
  ctx.ref(classOf(family, 'Value'), { InstanceID });

/** The far ends of an association come as many keys in one request, and share its sample. */
const samplers = perRequest(() => new Map<Family, Sampler>());

function samplerOf(ctx: Context, family: Family): Sampler {
  const sampler = samplers(ctx).get(family) ?? new Sampler(ctx, family);
  samplers(ctx).set(family, sampler);
  return sampler;
}

/** The value that has an InstanceID. */
async function* valueNamed(ctx: Context, family: Family, id: string) {
  const { metric, elementId } = parseValueId(family, id) ?? {};
  if (!metric || elementId === undefined) return;
  const sampler = samplerOf(ctx, family);
  if (family === FILES) {
    const element = await fileElement(hostOf(ctx), ctx.caller, elementId);
    const row = element && (await sampler.row(metric, element));
    if (row?.InstanceID === id) yield { metric, element: element as Element, row };
    return;
  }
  for await (const found of sampler.values([metric], elementId)) {
    if (found.row.InstanceID === id) yield found;
  }
}

/** The elements of some metrics, each with its reference and the metrics that apply to it. */
async function* elementsOf(ctx: Context, metrics: readonly Metric[], only?: CimPath) {
  const measured = metrics.filter(({ source }) =>
    only ? source.classes.includes(only.className) : source.classes.length > 0,
  );
  for (const [source, own] of groupBy(measured, (metric) => metric.source)) {
    const id = only && (await ifInstalled(source.idAt?.(ctx, only)));
    if (only && source.idAt && id === undefined) continue;
    for (const element of (await ifInstalled(source.read(ctx, id))) ?? []) {
      const ref = element.shows?.(ctx.caller) === false ? undefined : await element.ref?.(ctx);
      if (ref && (!only || isPathTo(ref, only))) yield { element, ref, metrics: own };
    }
  }
}

/** The values that a definition, a value or a measured element leads to, or all. */
async function* valuesAt(ctx: Context, family: Family, path?: CimPath) {
  if (!path) return yield* new Sampler(ctx, family).values(family.metrics);
  if (path.className === classOf(family, 'Value'))
    return yield* valueNamed(ctx, family, String(path.key('InstanceID')));
  if (path.className === classOf(family, 'Definition'))
    return yield* new Sampler(ctx, family).values(metricsAt(family, path));
  for await (const { element, metrics } of elementsOf(ctx, family.metrics, path)) {
    yield* new Sampler(ctx, family).values(metrics, element.id);
  }
}

const metricsAt = (family: Family, path: CimPath) => family.metrics.filter(({ id }) => id === path.key('Id'));

type Link = { Antecedent: CimPath; Dependent: CimPath };

/** An association that samples only what the path at hand leads to. */
const association = (links: (ctx: Context, path?: CimPath) => AsyncIterable<Link>) =>
  defineProvider({
    enumerate: (ctx) => links(ctx),
    async *references(ctx, path, role) {
      const ends = (['Antecedent', 'Dependent'] as const).filter(
        (end) => !role || end.toLowerCase() === role.toLowerCase(),
      );
      for await (const link of links(ctx, path)) if (ends.some((end) => isPathTo(link[end], path))) yield link;
    },
    async get(ctx, keys) {
      const { Antecedent, Dependent } = keys as Link;
      for await (const link of links(ctx, Dependent)) {
        if (link.Antecedent.equals(Antecedent) && link.Dependent.equals(Dependent)) return link;
      }
      return undefined;
    },
  });

/** The five classes of a family. */
export function familyProviders(family: Family): Area {
  const isDefinition = (path?: CimPath): path is CimPath => path?.className === classOf(family, 'Definition');
  return {
    [classOf(family, 'Definition')]: defineProvider<IBM_MetricDefinition>({
      enumerate: (ctx) =>
        family.metrics.map((metric) => ({
          ...definition(metric),
          ...(family === FILES && { ValueIDPrefix: bootId(hostOf(ctx)) + metric.id }),
        })),
    }),
    [classOf(family, 'Value')]: defineProvider<IBM_MetricValue>({
      async *enumerate(ctx) {
        for await (const { row } of valuesAt(ctx, family)) yield row;
      },
      async get(ctx, { InstanceID }) {
        for await (const { row } of valueNamed(ctx, family, InstanceID)) return row;
        return undefined;
      },
    }),
    [classOf(family, 'Instance')]: association(async function* (ctx, path) {
      for await (const { metric, row } of valuesAt(ctx, family, path)) {
        yield { Antecedent: definitionRef(ctx, family, metric), Dependent: valueRef(ctx, family, row) };
      }
    }),
    [classOf(family, 'ForME')]: association(async function* (ctx, path) {
      if (isDefinition(path)) return;
      for await (const { element, row } of valuesAt(ctx, family, path)) {
        if (element.ref) yield { Antecedent: await element.ref(ctx), Dependent: valueRef(ctx, family, row) };
      }
    }),
    [classOf(family, 'DefForME')]: association(async function* (ctx, path) {
      const elements = isDefinition(path)
        ? elementsOf(ctx, metricsAt(family, path))
        : elementsOf(ctx, family.metrics, path);
      for await (const { ref, metrics } of elements) {
        yield* metrics.map((metric) => ({
          Antecedent: ref,
          Dependent: definitionRef(ctx, family, metric),
          MetricCollectionEnabled: metric.value ? ENABLED : DISABLED,
        }));
      }
    }),
  };
}
