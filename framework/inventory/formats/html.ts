import { kindOf } from '../kinds.js';
import { nameOf, type Row, type Snapshot } from '../snapshot.js';
import { sectionOf, summaryOf } from '../summary.js';
import { type Declarations, unitsOf, valueText } from '../words.js';
import { escapeHtml, heading, pageHtml, tableHtml } from './page.js';

function classHtml(className: string, rows: readonly Row[], declarations: Declarations): string {
  const [first = {}] = rows;
  const columns = Object.keys(first).map((name) => {
    const property = declarations(className, first, name);
    const units = unitsOf(property);
    return [units ? `${name} (${units})` : name, (row: Row) => valueText(row[name], property)];
  });
  const label = `${kindOf(className, first)?.noun ?? 'other'}: ${className} (${rows.length})`;
  const table = tableHtml(sectionOf(label, rows, { Instance: nameOf, ...Object.fromEntries(columns) }));
  return `<details><summary>${escapeHtml(label)}</summary>${table}</details>\n`;
}

/** The summary, and under it every value of every class. */
export function inventoryHtml(snapshot: Snapshot, declarations: Declarations): string {
  const summary = summaryOf(snapshot, declarations).map(
    (section) => (section.columns ? heading(section.title) : '') + tableHtml(section),
  );
  const classes = Object.entries(snapshot.classes).map(([name, rows]) => classHtml(name, rows, declarations));
  return pageHtml(`Inventory of ${snapshot.host}`, [...summary, heading('All values'), ...classes].join(''));
}
