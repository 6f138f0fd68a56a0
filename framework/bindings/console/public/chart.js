import { fill, h } from './dom.js';
import { clock } from './values.js';

const [WIDTH, HEIGHT, LEFT, RIGHT, TOP, BOTTOM] = [600, 190, 84, 590, 10, 166];
/** The style sheet has a colour for each. */
const MAX_LINES = 6;
const MIN_SPAN_MS = 60_000;

const svg = (name, attributes, ...children) =>
  fill(document.createElementNS('http://www.w3.org/2000/svg', name), attributes, children);

/** The lowest of 1, 2, 4, 6 and 8 times a power of ten that is not below `value`, counted in `unit`s. */
function roundUp(value, unit) {
  const power = 10 ** Math.floor(Math.log10(value / unit)) * unit;
  return [1, 2, 4, 6, 8, 10].map((step) => step * power).find((top) => top >= value) ?? value;
}

/**
 * A line chart and its legend. Each of `series` is a name and its `[time, value]` points in order.
 * `scale` has `format(value)`, and `unit(value)`, the unit in which that value is written.
 */
export function chart(title, series, scale) {
  const latest = ([, points]) => points.at(-1)[1];
  const highest = series.toSorted((a, b) => latest(b) - latest(a)).slice(0, MAX_LINES);
  const lines = highest.sort(([a], [b]) => a.localeCompare(b));
  const times = lines.flatMap(([, points]) => points.map(([time]) => time));
  const values = lines.flatMap(([, points]) => points.map(([, value]) => value));
  const end = Math.max(...times);
  const start = Math.min(...times, end - MIN_SPAN_MS);
  const peak = Math.max(0, ...values) || 1;
  const [low, high] = [Math.min(0, ...values), roundUp(peak, scale.unit(peak))];
  const x = (time) => LEFT + ((time - start) / (end - start)) * (RIGHT - LEFT);
  const y = (value) => BOTTOM - ((value - low) / (high - low)) * (BOTTOM - TOP);

  const grid = [low, (low + high) / 2, high].map((value) => [
    svg('line', { x1: LEFT, x2: RIGHT, y1: y(value), y2: y(value) }),
    svg('text', { x: LEFT - 8, y: y(value) + 4, 'text-anchor': 'end' }, scale.format(value)),
  ]);
  const curves = lines.map(([, points], index) => {
    const [time, value] = points.at(-1);
    return svg(
      'g',
      { class: `series-${index}` },
      svg('polyline', { points: points.map(([time, value]) => `${x(time)},${y(value)}`).join(' ') }),
      svg('circle', { cx: x(time), cy: y(value), r: 3 }),
    );
  });
  const legend = lines.map((line, index) =>
    h('li', {}, h(`i.series-${index}`), line[0], ' ', h('b', {}, scale.format(latest(line)))),
  );
  return [
    svg(
      'svg',
      { class: 'chart', viewBox: `0 0 ${WIDTH} ${HEIGHT}`, role: 'img', 'aria-label': `${title} over time` },
      grid,
      svg('text', { x: LEFT, y: HEIGHT - 4 }, clock(start)),
      svg('text', { x: RIGHT, y: HEIGHT - 4, 'text-anchor': 'end' }, clock(end)),
      curves,
    ),
    h('ul.legend', {}, legend, series.length > MAX_LINES && h('li.muted', {}, `the highest of ${series.length}`)),
  ];
}
