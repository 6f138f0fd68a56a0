import { nameOf, type Snapshot } from '../snapshot.js';
import { type Declarations, unitsOf, valueText } from '../words.js';

/** Where a formula could begin: at the start, or after what a spreadsheet elsewhere takes for the separator. */
const FORMULA = /^(?=[\t\r\n]|\s*[=+\-@＝＋－＠])|(?<=[;\t\r\n])(?=[ "]*[=+\-@])/g;
const NEGATIVE_NUMBER = /^-\d+(?:\.\d+)?$/;

function cell(text: string): string {
  const safe = NEGATIVE_NUMBER.test(text) ? text : text.replace(FORMULA, "'");
  return /[",;\t\r\n]|^ | $/.test(safe) ? `"${safe.replaceAll('"', '""')}"` : safe;
}

/** The byte-order mark tells Excel that the file is UTF-8. */
export function toCsv(rows: readonly (readonly string[])[]): string {
  return `\ufeff${rows.map((row) => `${row.map(cell).join(',')}\r\n`).join('')}`;
}

/** One row for each value that is not NULL, so that all classes share the columns. */
export function inventoryCsv({ host, classes, errors }: Snapshot, declarations: Declarations): string {
  const lines = [['Host', 'Class', 'Instance', 'Name', 'Property', 'Value', 'Unit', 'Meaning']];
  for (const [className, rows] of Object.entries(classes)) {
    for (const [index, row] of rows.entries()) {
      const instance = [host, className, String(index + 1), nameOf(row)];
      for (const [name, value] of Object.entries(row)) {
        if (value === null) continue;
        const property = declarations(className, row, name);
        const [text, meaning] = [valueText(value), valueText(value, property)];
        lines.push([...instance, name, text, unitsOf(property) ?? '', meaning === text ? '' : meaning]);
      }
    }
  }
  for (const error of errors) lines.push([host, error.class, '', '', '(error)', error.status, '', error.message]);
  return toCsv(lines);
}
