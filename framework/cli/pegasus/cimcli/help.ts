import { formatTable } from '../../shared/table.js';
import { CLI_OPERATIONS, findOperation, usageOf } from './operations.js';
import { type CommandLine, OPTIONS, type Option } from './options.js';

export const USAGE = `Usage: cimcli OPERATION [OBJECT] [name=value...] [options]

Sends a CIM operation to the local server or, with -l, to any CIM-XML server.
An OBJECT is a class name or an instance path such as 'CIM_Fan.DeviceID="1"'.

Examples:
  cimcli ns
  cimcli ei CIM_Processor -o table -pl DeviceID,Name
  cimcli xq "SELECT Name FROM CIM_ComputerSystem" -o json
  cimcli ni CIM_Processor -l localhost:5989 -s -u admin

More help: -hc for the operations, -ho for the options, -h OPERATION for one, --help for all.`;

const EXIT_CODES = `Exit codes:
  0     success
  1-49  the CIM status that the server returned
  50    an HTTP error, such as a wrong password, or a reply that is not CIM-XML
  51    another failure
  52    an unexpected failure
  53    a mistake on the command line
  54    no connection to the server
  60    ti or --count found a difference`;

function operationList(): string {
  const rows = CLI_OPERATIONS.map(({ name, otherNames, form, help }) => ['', name, otherNames[0] ?? '', form, help]);
  return `Operations:\n${formatTable(rows)}`;
}

function optionList(): string {
  const row = ({ flags, value = '', help }: Option<unknown>) => ['', `${flags.join(', ')} ${value}`, help];
  return `Options (one dash or two, except in -r and -v):\n${formatTable(Object.values(OPTIONS).map(row))}`;
}

export function helpText({ options, words: [word] }: CommandLine): string {
  if (options.helpCommands || word === '?') return operationList();
  if (options.helpOptions) return optionList();
  if (word) {
    const operation = findOperation(word);
    return `Usage: ${usageOf(operation)} [options]\n\n${operation.otherNames[0]}: ${operation.help}.\n\n${optionList()}`;
  }
  return options.help ? [USAGE, operationList(), optionList(), EXIT_CODES].join('\n\n') : USAGE;
}
