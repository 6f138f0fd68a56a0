import { NOT_APPLICABLE } from '../config/not-applicable.js';
import { PROPERTIES } from '../config/properties.js';
import { TRACE_COMPONENTS } from '../config/trace-components.js';

const code = (text: string): string => (text === '' ? '' : `\`${text}\``);

function table(head: readonly string[], rows: readonly (readonly string[])[]): string {
  const line = (cells: readonly string[]) => `| ${cells.map((cell) => cell.replace(/[|<]/g, '\\$&')).join(' | ')} |`;
  return [line(head), `|${'---|'.repeat(head.length)}`, ...rows.map(line)].join('\n');
}

/** The text of `docs/reference/properties.md`. */
export function propertyReference(): string {
  const properties = Object.entries(PROPERTIES).map(([name, row]) => [
    code(name),
    code(row.default),
    row.dynamic ? 'yes' : 'no',
    row.help,
  ]);
  const components = Object.entries(TRACE_COMPONENTS).map(([name, { what, also }]) => [
    code(name),
    what,
    also.map(code).join(', '),
  ]);
  const refused = Object.entries(NOT_APPLICABLE).map(([name, reason]) => [code(name), reason]);
  return `# Configuration properties

Set a property with [\`cimconfig\`](../operating/operations.md#configuration), or for one run as \`cimserver name=value\`. A dynamic
one can be changed while the server runs. Names and keywords take any letter case. A relative path begins in the home,
except that \`sysroot\` and \`providerDir\` on the command line begin in the working directory.

${table(['Property', 'Default', 'Dynamic', 'Meaning'], properties)}

## Trace components

${table(['Component', 'What it traces', 'Other names'], components)}

## Not applicable

These properties of other servers are refused, with the reason.

${table(['Property', 'Reason'], refused)}
`;
}
