import { CimDateTime } from '../../model/datetime.js';
import type { CimInstance } from '../../model/objects.js';
import type { Operations } from '../../model/operations.js';
import type { Exposition } from './exposition.js';

/** DMTF's DataType and ChangeType. */
const [BOOLEAN, CHAR16, DATETIME, STRING] = [1, 2, 3, 10];
const COUNTER = 3;

/** Prometheus's base unit for each of DMTF's, and the factor that leads to it. */
const UNITS = new Map<string | undefined, readonly [name: string, factor: number]>([
  ['byte', ['bytes', 1]],
  ['bit', ['bytes', 1 / 8]],
  ['percent', ['ratio', 0.01]],
  ['count', ['', 1]],
  ['second', ['seconds', 1]],
  ['minute', ['seconds', 60]],
  ['hour', ['seconds', 3600]],
  ['day', ['seconds', 86_400]],
]);
/** The words of a name that tell its unit or type, which the name's end does instead. */
const UNIT_WORDS = /_(?:percent(?:age)?|pct|(?:kilo|k|mega)?bytes|per_(?:second|minute)|count$|total$)(?=_|$)/g;

const snake = (text: string) =>
  text
    .replace(/(?<=[a-z\d])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])/g, '_')
    .toLowerCase()
    .replace(/[^a-z\d]+/g, '_');

/** Reads programmatic units such as `byte / minute * 2^10`. Any others stay as they are. */
function baseUnit(units: string): { suffix: string; factor: number } {
  const [, unit, per, base = 1, power = 1] =
    /^(\w+)(?:\/(second|minute|hour|day))?(?:\*(\d+)(?:\^(-?\d+))?)?$/.exec(units.replaceAll(' ', '')) ?? [];
  const [name, factor] = UNITS.get(unit) ?? [];
  if (factor === undefined) return { suffix: '', factor: 1 };
  return {
    suffix: (name ? `_${name}` : '') + (per ? '_per_second' : ''),
    factor: (factor * Number(base) ** Number(power)) / (UNITS.get(per)?.[1] ?? 1),
  };
}

/** Gives the function that adds one value of a definition to the page. */
function seriesOf(page: Exposition, definition: CimInstance): (text: string, element: string) => void {
  const property = (name: string) => String(definition.get(name) ?? '');
  const id = property('Id');
  const [kind, own] = [snake(property('ElementKind') || 'metric'), snake(property('Name') || id)];
  const words = `cimbal_${own.startsWith(`${kind}_`) ? own : `${kind}_${own}`}`;
  const help = property('Description') || property('Name') || id;
  const type = Number(property('DataType'));
  if (type === STRING || type === CHAR16) {
    const add = page.family(`${words}_info`, 'gauge', help);
    return (value, element) => add(1, { id, element, value });
  }
  const { suffix, factor } =
    type === DATETIME ? { suffix: '_seconds', factor: 1 } : baseUnit(property('ProgrammaticUnits'));
  const isCounter = Number(property('ChangeType')) === COUNTER;
  const name =
    (suffix ? words.replace(UNIT_WORDS, '').replace(/_days(?=_|$)/, '_time') : words.replace(/_(?:count|total)$/, '')) +
    suffix;
  const add = page.family(isCounter ? `${name}_total` : name, isCounter ? 'counter' : 'gauge', help);
  return (text, element) => {
    const number = numberIn(text, type) * factor;
    // Scaling leaves noise in the last digits.
    if (Number.isFinite(number))
      add(Number.isInteger(number) ? number : Number(number.toPrecision(15)), { id, element });
  };
}

function numberIn(text: string, type: number): number {
  if (type === BOOLEAN) return Number(text.toLowerCase() === 'true');
  if (type !== DATETIME) return Number(text || Number.NaN);
  try {
    return Number(new CimDateTime(text).microseconds) / 1e6;
  } catch {
    return Number.NaN;
  }
}

/** Adds every metric value of root/cimv2, whichever module gives it, but for the kinds of element in `excluded`. */
export async function addHostMetrics(
  page: Exposition,
  cim: Operations,
  excluded: readonly string[],
  signal: AbortSignal,
): Promise<void> {
  const series = new Map<unknown, ReturnType<typeof seriesOf>>();
  for await (const definition of cim.enumerateInstances('CIM_BaseMetricDefinition', { signal })) {
    if (!excluded.includes(snake(String(definition.get('ElementKind')))))
      series.set(definition.get('Id'), seriesOf(page, definition));
  }
  const propertyList = ['MetricDefinitionId', 'MeasuredElementName', 'MetricValue'];
  for await (const batch of cim.enumerateInstances('CIM_BaseMetricValue', { propertyList, signal }).batches()) {
    for (const value of batch) {
      const [id, element, text] = propertyList.map((name) => value.get(name));
      if (typeof text === 'string') series.get(id)?.(text, String(element ?? ''));
    }
  }
}
