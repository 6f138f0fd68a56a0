import { createHash } from 'node:crypto';
import { CimError } from 'cimbal/sdk';
import { type HostChange, quoted } from '../common/changes.js';
import { findProgram } from '../host/program.js';
import { type SudoRule, sudoers } from '../probes/users/sudoers.js';
import { invalid } from './checks.js';

// Each rule that is given through CIM has a file of its own. What a person wrote is never edited.

const DIRECTORY = '/etc/sudoers.d';
const MAX_COMMANDS = 100;
/** No character here means anything to sudoers, so a command cannot widen its rule or break the file. */
const COMMAND = /^(?:ALL|\/[\w./+-]*[\w+-](?: [\w./+@-]+)*)$/;

const fileOf = (text: string) => `${DIRECTORY}/cimbal-${createHash('sha256').update(text).digest('hex').slice(0, 16)}`;

/** Lets a user, or a `%group`, run some commands as root. Returns the rule. */
export async function addRule(change: HostChange, subject: string, commands: readonly (string | null)[]) {
  if (commands.length === 0 || commands.length > MAX_COMMANDS) {
    throw invalid(`ActivityQualifiers must hold 1 to ${MAX_COMMANDS} commands`);
  }
  for (const command of commands) {
    if (command && command.length <= 1024 && COMMAND.test(command)) continue;
    throw invalid(`${quoted(command)} must be ALL, or an absolute path and arguments of letters, digits and _./+@-`);
  }
  // sudo would take such a name for an alias, ALL among them, or for a keyword.
  if (/^(?:[A-Z][A-Z\d_]*$|Defaults|[A-Za-z]+_Alias$)/.test(subject)) {
    throw new CimError('NOT_SUPPORTED', `sudoers gives the name ${subject} a meaning of its own; use a group`);
  }
  const host = change.freshHost();
  const { directories, rules } = await sudoers(host);
  if (!directories.includes(DIRECTORY)) {
    throw new CimError('NOT_SUPPORTED', `the server can read no /etc/sudoers that includes ${DIRECTORY}`);
  }
  const text = `${subject} ALL=(root) ${commands.join(', ')}`;
  if (rules.some((rule) => rule.text === text)) return text;
  const visudo = findProgram(host, ['visudo']);
  if (visudo) await change.run(visudo, ['--check', '--file', '-'], { input: `${text}\n` });
  change.write(fileOf(text), Buffer.from(`${text}\n`), 0o440);
  return text;
}

export function removeRule(change: HostChange, { text, files }: SudoRule): void {
  const foreign = files.find((file) => file !== fileOf(text));
  if (foreign) throw new CimError('NOT_SUPPORTED', `this rule was written by hand in ${foreign}; edit it with visudo`);
  change.remove(fileOf(text));
}

/** A later user or group of the same name must not inherit what was given to one that is deleted. */
export async function removeRulesOf(change: HostChange, subject: string): Promise<void> {
  for (const { text, files } of (await sudoers(change.freshHost())).rules) {
    if (text.startsWith(`${subject} `) && files.includes(fileOf(text))) change.remove(fileOf(text));
  }
}
