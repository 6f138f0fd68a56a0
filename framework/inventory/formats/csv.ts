import { toJson } from '../../model/json.js';
import type { ClassTable } from '../class-table.js';
import type { Snapshot } from '../snapshot.js';
import { type Declarations, unitsOf, valueText } from '../words.js';

/** Where a formula could begin: at the start, or after what a spreadsheet elsewhere takes for the separator. */
const FORMULA = /^(?=[\t\r\n]|\s*[=+\-@＝＋－＠])|(?<=[;\t\r\n])(?=[ "]*[=+\-@])/g;
const NEGATIVE_NUMBER = /^-\d+(?:\.\d+)?$/;

function cell(text: string): string {
  const safe = NEGATIVE_NUMBER.test(text) ? text : text.replace(FORMULA, "'");
  return /[",;\t\r\n]|^ | $/.test(safe) ? `"${safe.replaceAll('"', '""')}"` : safe;
}

const cells = (row: readonly string[]) => row.map(cell).join(',');
const line = (row: readonly string[]) => `${cells(row)}\r\n`;

/** The byte-order mark tells Excel that the file is UTF-8. */
export function toCsv(rows: readonly (readonly string[])[]): string {
  return `\ufeff${rows.map(line).join('')}`;
}

function* classLines(host: string, table: ClassTable, declarations: Declarations): Generator<string> {
  const { className } = table;
  const first = table.at(0);
  const lineEnds = table.columns.map((column) => {
    const { name } = column.property;
    const property = declarations(className, first, name);
    const [before, units] = [cell(name), cell(unitsOf(property) ?? '')];
    return column.reader((value) => {
      if (value === null) return undefined;
      const [text, meaning] = [valueText(toJson(value)), valueText(toJson(value), property)];
      return `,${before},${cell(text)},${units},${meaning === text ? '' : cell(meaning)}\r\n`;
    });
  });
  const [start, nameAt] = [cells([host, className]), table.names()];
  for (let row = 0; row < table.length; row++) {
    const instance = `${start},${row + 1},${cell(nameAt(row))}`;
    for (const lineEnd of lineEnds) {
      const end = lineEnd(row);
      if (end) yield instance + end;
    }
  }
}

/** One row for each value that is not NULL, so that all classes share the columns. */
export function* inventoryCsv(
  { host, classes, errors }: Snapshot<ClassTable>,
  declarations: Declarations,
): Generator<string> {
  yield toCsv([['Host', 'Class', 'Instance', 'Name', 'Property', 'Value', 'Unit', 'Meaning']]);
  for (const table of Object.values(classes)) yield* classLines(host, table, declarations);
  for (const error of errors) yield line([host, error.class, '', '', '(error)', error.status, '', error.message]);
}
