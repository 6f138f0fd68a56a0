import { toJson } from '../../model/json.js';
import type { ClassTable } from '../class-table.js';
import { kindOf } from '../kinds.js';
import type { Snapshot } from '../snapshot.js';
import { summaryOf } from '../summary.js';
import { type Declarations, unitsOf, valueText } from '../words.js';
import { cellHtml, escapeHtml, heading, pageHtml, tableHtml, tablePieces } from './page.js';

const EMPTY_CELL = cellHtml('');

/** A class's table, without the columns that are empty throughout. */
function* classHtml(table: ClassTable, declarations: Declarations): Generator<string> {
  const { className, length } = table;
  const [first, nameAt] = [table.at(0), table.names()];
  const columns = new Map([['Instance', (row: number) => cellHtml(nameAt(row))]]);
  for (const column of table.columns) {
    const { name } = column.property;
    const property = declarations(className, first, name);
    const units = unitsOf(property);
    const cellAt = column.reader((value) => cellHtml(valueText(toJson(value), property)));
    columns.set(units ? `${name} (${units})` : name, cellAt);
  }
  const indexes = Array.from({ length }, (_, row) => row);
  const filled = [...columns].filter(([, cellAt]) => indexes.some((row) => cellAt(row) !== EMPTY_CELL));
  function* rows() {
    for (const row of indexes) yield filled.map(([, cellAt]) => cellAt(row)).join('');
  }
  const label = `${kindOf(className, first)?.noun ?? 'other'}: ${className} (${length})`;
  const headings = filled.map(([name]) => name);
  yield `<details><summary>${escapeHtml(label)}</summary>`;
  yield* tablePieces(headings, rows());
  yield '</details>\n';
}

function* bodyHtml(snapshot: Snapshot<ClassTable>, declarations: Declarations): Generator<string> {
  for (const section of summaryOf(snapshot, declarations)) {
    yield (section.columns ? heading(section.title) : '') + tableHtml(section);
  }
  yield heading('All values');
  for (const table of Object.values(snapshot.classes)) yield* classHtml(table, declarations);
}

/** The summary, and under it every value of every class. */
export function inventoryHtml(snapshot: Snapshot<ClassTable>, declarations: Declarations): Iterable<string> {
  return pageHtml(`Inventory of ${snapshot.host}`, bodyHtml(snapshot, declarations));
}
