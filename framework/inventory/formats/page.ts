import type { Section } from '../summary.js';

export interface Chart {
  readonly title: string;
  readonly bars: readonly (readonly [label: string, count: number])[];
}

const MAX_BARS = 15;
const STYLE = `
:root { color-scheme: light dark; --line: #8884; --soft: #8881; --accent: #2f6fb7; }
body { font: 14px/1.45 system-ui, sans-serif; max-width: 1200px; margin: 2rem auto; padding: 0 1rem; }
h1 { font-size: 1.8rem; margin: 0 0 1rem; overflow-wrap: anywhere; }
h2 { font-size: 1.15rem; margin: 1.8rem 0 .5rem; }
.scroll { overflow-x: auto; }
table { border-collapse: collapse; width: 100%; font-variant-numeric: tabular-nums; }
th, td { text-align: left; vertical-align: top; padding: .25rem .5rem; border-bottom: 1px solid var(--line); }
thead th { background: var(--soft); white-space: nowrap; }
tbody th { width: 10rem; }
details { border-bottom: 1px solid var(--line); padding: .35rem 0; }
details td { white-space: nowrap; }
summary { cursor: pointer; }
.chart { display: grid; grid-template-columns: fit-content(40%) 1fr auto; gap: .35rem .8rem; align-items: center; }
.chart svg { width: 100%; height: 1.1rem; fill: var(--accent); }
`;

export function escapeHtml(text: string): string {
  return text.replace(/[&<>"']/g, (char) => `&#${char.charCodeAt(0)};`);
}

const element = (tag: string, text: string) => `<${tag}>${escapeHtml(text)}</${tag}>`;

export const heading = (title: string) => `${element('h2', title)}\n`;

export const cellHtml = (text: string) => element('td', text);
const headingCell = (text: string) => element('th', text);

/** A table in pieces. Each of `rows` is the HTML of a row's cells. */
export function* tablePieces(columns: readonly string[] | undefined, rows: Iterable<string>): Generator<string> {
  const head = columns ? `<thead><tr>${columns.map(headingCell).join('')}</tr></thead>` : '';
  yield `<div class="scroll"><table>${head}<tbody>\n`;
  for (const row of rows) yield `<tr>${row}</tr>\n`;
  yield '</tbody></table></div>\n';
}

export function tableHtml({ columns, rows }: Section): string {
  if (rows.length === 0) return '<p>None.</p>\n';
  const cells = (row: readonly string[]) =>
    row.map((text, index) => (columns || index > 0 ? cellHtml(text) : headingCell(text))).join('');
  return [...tablePieces(columns, rows.map(cells))].join('');
}

/** The first bars, and one for all the rest. */
export function chartHtml({ title, bars }: Chart): string {
  if (bars.length === 0) return '';
  const rest = bars.slice(MAX_BARS).reduce((sum, [, count]) => sum + count, 0);
  const shown = [...bars.slice(0, MAX_BARS), ...(rest > 0 ? [[`${bars.length - MAX_BARS} more`, rest] as const] : [])];
  const most = Math.max(...shown.map(([, count]) => count));
  const bar = ([label, count]: Chart['bars'][number]) => {
    const rectangle = `<rect width="${((100 * count) / most).toFixed(1)}%" height="100%" rx="2"/>`;
    return `${element('span', label)}<svg aria-hidden="true">${rectangle}</svg><b>${count}</b>\n`;
  };
  return `${heading(title)}<div class="chart">\n${shown.map(bar).join('')}</div>\n`;
}

/** A page that loads nothing and runs no script. */
export function* pageHtml(title: string, body: Iterable<string>): Generator<string> {
  yield `<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
${element('title', title)}
<style>${STYLE}</style>
</head>
<body>
${element('h1', title)}
`;
  yield* body;
  yield '</body>\n</html>\n';
}
