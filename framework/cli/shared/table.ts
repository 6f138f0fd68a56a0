const CONTROL = /[\p{Cc}\u2028\u2029\u202a-\u202e\u2066-\u2069]/gu;
const ESCAPES: Readonly<Record<string, string>> = { '\n': '\\n', '\r': '\\r', '\t': '\\t' };
const NO_WIDTH = /[\p{Mn}\p{Me}\p{Cf}]/gu;
const DOUBLE_WIDTH = /[\p{sc=Han}\p{sc=Hiragana}\p{sc=Hangul}\p{EPres}\u3000-\u303e\u30a0-\u30ff\uff01-\uff60]/gu;

/** Spells out the characters that would break a line or steer a terminal. */
export function printable(text: string): string {
  return text.replace(CONTROL, (char) => ESCAPES[char] ?? `\\u${char.charCodeAt(0).toString(16).padStart(4, '0')}`);
}

/** How many columns of a terminal the text takes. */
function widthOf(text: string): number {
  if (/^[ -~]*$/.test(text)) return text.length;
  return Array.from(text.replace(NO_WIDTH, '').replace(DOUBLE_WIDTH, '  ')).length;
}

/** Aligned columns, with no newline after the last row. No line ends in padding. */
export function formatTable(rows: readonly (readonly string[])[], gap = 2): string {
  const table = rows.map((row) => row.map(printable));
  const widths: number[] = [];
  for (const row of table) {
    for (const [column, cell] of row.entries()) widths[column] = Math.max(widths[column] ?? 0, widthOf(cell));
  }
  const pad = (cell: string, column: number): string => cell + ' '.repeat((widths[column] ?? 0) - widthOf(cell) + gap);
  const line = (row: readonly string[]): string => {
    const last = row.findLastIndex((cell) => cell !== '');
    return last < 0 ? '' : row.slice(0, last).map(pad).join('') + row[last];
  };
  return table.map(line).join('\n');
}
