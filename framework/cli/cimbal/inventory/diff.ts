import { Command, Option } from 'commander';
import { diff } from '../../../inventory/diff.js';
import { readText } from '../../../inventory/files.js';
import type { Area } from '../../../inventory/kinds.js';
import { parseSnapshot } from '../../../inventory/snapshot.js';
import { shippedDeclarations } from '../../../inventory/words.js';
import { messageOf } from '../../../model/errors.js';
import { withExamples } from '../../shared/command.js';
import { onlyOption } from '../../shared/remote-access.js';
import { ExitError } from '../../shared/run.js';
import { formatTable, printable } from '../../shared/table.js';

const DIFFERENT = 1;
const TROUBLE = 2;

interface Options {
  readonly only?: Area[];
  readonly format: 'table' | 'json';
}

async function read(path: string) {
  try {
    return parseSnapshot(await readText(path), path);
  } catch (error) {
    throw new ExitError(TROUBLE, printable(messageOf(error)));
  }
}

async function compare(oldPath: string, newPath: string, { only, format }: Options): Promise<void> {
  const { changes, unread } = diff(await read(oldPath), await read(newPath), await shippedDeclarations(), only);
  if (changes.length > 0) process.exitCode = DIFFERENT;
  if (format === 'json') console.log(JSON.stringify({ formatVersion: 1, changes, unread }, null, 2));
  else if (changes.length > 0) {
    console.log(formatTable(changes.map(({ change, kind, name, detail }) => [change, kind, name, detail])));
  }
  if (unread.length > 0)
    console.error(`cimbal: not fully compared, as reading failed: ${printable(unread.join(', '))}`);
}

export function diffCommand(): Command {
  const command = new Command('diff')
    .description('say what was added, removed and changed between two snapshots')
    .argument('<old>', 'the output of cimbal inventory --format json')
    .argument('<new>', 'a later one; - is standard input')
    .addOption(onlyOption('all'))
    .addOption(new Option('--format <format>', 'how to print it').choices(['table', 'json']).default('table'))
    .exitOverride(({ exitCode }) => process.exit(exitCode === 0 ? 0 : TROUBLE))
    .action(compare);
  return withExamples(command, [
    'cimbal diff monday.json friday.json',
    'cimbal inventory --format json | cimbal diff monday.json -',
  ]);
}
