import { type Command, InvalidArgumentError, Option } from 'commander';
import { AREA_NAMES, type Area, parseAreas } from '../../inventory/kinds.js';
import { messageOf } from '../../model/errors.js';
import type { Credentials } from './credentials.js';

/** The exit code when a part of the answer is missing. */
export const INCOMPLETE = 3;

/** The options that `cimbal inventory` and `cimbal collect` share. */
export interface AccessOptions extends Credentials {
  readonly only?: Area[];
  readonly timeout: number;
}

/** A parser for an option's number. */
export function numberFrom(least: number, most: number, whole = true): (text: string) => number {
  return (text) => {
    const value = text.trim() === '' ? Number.NaN : Number(text);
    if (value >= least && value <= most && (!whole || Number.isInteger(value))) return value;
    throw new InvalidArgumentError(`Give a ${whole ? 'whole ' : ''}number from ${least} to ${most}.`);
  };
}

export function onlyOption(usual: string): Option {
  return new Option('--only <areas>', `some of: ${AREA_NAMES.join(', ')} (default: ${usual})`).argParser(
    (list: string, earlier: Area[] | undefined) => {
      try {
        return [...(earlier ?? []), ...parseAreas(list)];
      } catch (error) {
        throw new InvalidArgumentError(messageOf(error));
      }
    },
  );
}

export function withAccessOptions(command: Command): Command {
  command
    .addOption(onlyOption('all but updates'))
    .option('--namespace <name>', "the server's namespace (default: root/cimv2)");
  return withCredentialOptions(command).option(
    '--timeout <seconds>',
    'how long reading a server may take',
    numberFrom(0.1, 3600, false),
    120,
  );
}

export function withCredentialOptions(command: Command): Command {
  return command
    .option('--user <name>', 'the user on the server (default: $CIMBAL_USER)')
    .option('--password-file <file>', 'a file that holds the password (default: $CIMBAL_PASSWORD)')
    .option('--ca <file>', "the certificates to trust, instead of the system's")
    .option('--cert <file>', 'a client certificate')
    .option('--key <file>', 'its private key')
    .option('--insecure', 'accept any certificate');
}
