import { toJson } from '../../model/json.js';
import type { ClassTable } from '../class-table.js';
import type { Snapshot } from '../snapshot.js';

/** What `JSON.stringify(snapshot, null, indent)` would give, in pieces and with a final line end. */
export function* inventoryJson(snapshot: Snapshot<ClassTable>, indent = 2): Generator<string> {
  const line = (depth: number) => (indent > 0 ? `\n${' '.repeat(indent * depth)}` : '');
  const member = (name: string, depth: number) => `${line(depth)}${JSON.stringify(name)}:${indent > 0 ? ' ' : ''}`;
  const json = (value: unknown, depth: number) =>
    typeof value === 'object' && value !== null
      ? JSON.stringify(value, null, indent).replaceAll('\n', line(depth))
      : JSON.stringify(value);
  const { classes, errors, ...head } = snapshot;
  const tables = Object.values(classes);
  yield '{';
  for (const [name, value] of Object.entries(head)) yield `${member(name, 1)}${json(value, 1)},`;
  yield `${member('classes', 1)}{`;
  for (const [index, { className, columns, length }] of tables.entries()) {
    const members = columns.map((column) => {
      const name = member(column.property.name, 4);
      return column.reader((value) => name + json(toJson(value), 4));
    });
    const [open, close] = [`${line(3)}{`, members.length > 0 ? `${line(3)}}` : '}'];
    yield `${index > 0 ? ',' : ''}${member(className, 2)}[`;
    for (let row = 0; row < length; row++) {
      yield `${row > 0 ? ',' : ''}${open}${members.map((each) => each(row)).join(',')}${close}`;
    }
    yield `${line(2)}]`;
  }
  yield `${tables.length > 0 ? line(1) : ''}},${member('errors', 1)}${json(errors, 1)}${line(0)}}\n`;
}
