import type { Section } from '../../../inventory/summary.js';
import { formatTable, printable } from '../../shared/table.js';

/** Tables under their titles, with a final line end. */
export function formatSections(sections: readonly Section[]): string {
  const format = ({ title, columns, rows }: Section) => {
    const table =
      rows.length > 0 ? formatTable(columns ? [columns.map((name) => name.toUpperCase()), ...rows] : rows) : 'None.';
    return `${printable(title)}\n${table.replace(/^/gm, '  ')}\n`;
  };
  return sections.map(format).join('\n');
}
