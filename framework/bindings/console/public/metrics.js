import { get, instancesOf, instanceUrl } from './api.js';
import { chart } from './chart.js';
import { button, card, failure, field, form, h, heading, hrefOf, note, replace } from './dom.js';
import { bytes, number, toDate } from './values.js';

const POLL_MS = 5000;
const KEPT_POINTS = 240;
/** The processor, memory, disks and network, by the Ids of their definitions. */
const USUAL = ['MDOS23', 'MDOS04', 'MDDS0C', 'MDNP02'];
/** Values of DataType: boolean, char16, datetime and string. */
const NOT_NUMBERS = [1, 2, 3, 10];

const titleOf = ({ properties: { ElementName, Name, Id } }) => ElementName ?? Name ?? Id;

export async function metricsPage({ show }, signal) {
  const all = await instancesOf('CIM_BaseMetricDefinition', {}, signal);
  const definitions = new Map(
    all
      .filter(({ properties }) => !NOT_NUMBERS.includes(properties.DataType))
      .map((each) => [each.properties.Id, each]),
  );
  const charts = new Map();
  const grid = h('div.grid');
  const remember = () => history.replaceState(null, '', hrefOf('metrics', { show: [...charts.keys()].join() || ',' }));
  const add = (id) => {
    if (charts.has(id) || !definitions.has(id)) return;
    const definition = definitions.get(id);
    const title = titleOf(definition);
    const removed = new AbortController();
    const remove = () => {
      removed.abort();
      charts.get(id).remove();
      charts.delete(id);
      remember();
      choice.focus();
    };
    const body = h('div', { 'aria-busy': 'true' }, note('Loading…'));
    charts.set(
      id,
      card(
        [title, button('Remove', remove, { 'aria-label': `Remove ${title}` })],
        definition.properties.Description && note(definition.properties.Description),
        body,
      ),
    );
    grid.append(charts.get(id));
    follow(definition, body, AbortSignal.any([signal, removed.signal]));
  };
  const sorted = [...definitions.values()].sort((a, b) => titleOf(a).localeCompare(titleOf(b)));
  const groups = [...Map.groupBy(sorted, (each) => each.properties.ElementKind ?? each.class)]
    .sort(([a], [b]) => a.localeCompare(b))
    .map(([label, members]) =>
      h(
        'optgroup',
        { label },
        members.map((each) => h('option', { value: each.properties.Id }, titleOf(each))),
      ),
    );
  const choice = h('select', {}, groups);
  const addChosen = () => {
    add(choice.value);
    remember();
  };
  for (const id of show?.split(',') ?? USUAL) add(id);
  return [
    heading('Metrics', `Read every ${POLL_MS / 1000} seconds while this page is open.`),
    definitions.size > 0
      ? form(addChosen, field('Metric', choice), h('button', {}, 'Add chart'))
      : card('No metrics', note('No provider defines a metric.')),
    grid,
  ];
}

async function follow(definition, body, signal) {
  const scale = scaleOf(definition.properties.Units);
  const url = `${instanceUrl(definition.path)}/associators`;
  let series = new Map();
  while (!signal.aborted) {
    try {
      const { items } = await get(url, { association: 'CIM_MetricInstance' }, signal);
      series = extend(series, items);
      replace(
        body,
        series.size > 0
          ? chart(titleOf(definition), [...series.values()], scale)
          : note('This metric has no value now.'),
      );
    } catch (error) {
      replace(body, failure(error));
    }
    body.removeAttribute('aria-busy');
    await new Promise((resolve) => setTimeout(resolve, POLL_MS));
  }
}

/** The series with the new values. One whose element has gone is dropped. */
function extend(before, values) {
  const after = new Map();
  for (const { properties } of values) {
    const { MeasuredElementName, BreakdownValue, InstanceID, MetricValue, TimeStamp } = properties;
    const value = Number.parseFloat(MetricValue);
    if (!Number.isFinite(value)) continue;
    const name = [MeasuredElementName, BreakdownValue].filter(Boolean).join(' ') || InstanceID;
    const time = toDate(TimeStamp)?.getTime() ?? Date.now();
    const earlier = before.get(InstanceID)?.[1].filter(([at]) => at < time) ?? [];
    after.set(InstanceID, [name, [...earlier, [time, value]].slice(-KEPT_POINTS)]);
  }
  return after;
}

function scaleOf(units) {
  const [inBytes, kilo, rate] = /^(kilo)?bytes( per second)?$/i.exec(units) ?? [];
  if (inBytes) {
    const factor = kilo ? 1024 : 1;
    return {
      format: (value) => `${bytes(value, factor)}${rate ? '/s' : ''}`,
      unit: (value) => 1024 ** Math.floor(Math.log2(Math.max(value, 1)) / 10),
    };
  }
  const suffix = { Percent: '%', Milliseconds: 'ms', 'Per Second': '/s', Count: '' }[units] ?? units ?? '';
  return { format: (value) => `${number(value)} ${suffix}`.trim(), unit: () => 1 };
}
