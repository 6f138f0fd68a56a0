import type { Command } from 'commander';
import { newCommand } from '../shared/command.js';

/** Only the subcommand that is asked for is loaded. */
const SUBCOMMANDS: Readonly<Record<string, () => Promise<Command>>> = {
  inventory: async () => (await import('./inventory/inventory.js')).inventoryCommand(),
  diff: async () => (await import('./inventory/diff.js')).diffCommand(),
  collect: async () => (await import('./inventory/collect.js')).collectCommand(),
  report: async () => (await import('./inventory/report.js')).reportCommand(),
  schema: async () => (await import('./operating/schema-import.js')).schemaCommand(),
  check: async () => (await import('./modules/check.js')).checkCommand(),
  new: async () => (await import('./modules/new.js')).newModuleCommand(),
  types: async () => (await import('./modules/types.js')).typesCommand(),
  home: async () => (await import('./operating/home.js')).homeCommand(),
  status: async () => (await import('./operating/status.js')).statusCommand(),
  doctor: async () => (await import('./operating/doctor/index.js')).doctorCommand(),
  service: async () => (await import('./operating/service.js')).serviceCommand(),
  restore: async () => (await import('./operating/restore.js')).restoreCommand(),
  grant: async () => (await import('./operating/grant.js')).grantCommand(),
  watch: async () => (await import('./operating/watch.js')).watchCommand(),
  user: async () => (await import('./operating/user.js')).userCommand(),
};

export async function cimbal(args: string[]): Promise<void> {
  const command = newCommand('cimbal', 'Collects inventory, builds providers and looks after the CIM server.', [
    'cimbal inventory',
    'cimbal user add monitor --role reader --password-stdin',
    'cimbal doctor',
    'cimbal new --help',
  ]);
  const [name = ''] = args;
  const wanted = Object.entries(SUBCOMMANDS).filter(([each]) => each === name || !Object.hasOwn(SUBCOMMANDS, name));
  for (const [, load] of wanted) command.addCommand(finished(await load(), 'cimbal'));
  await command.parseAsync(args, { from: 'user' });
}

/** At every depth, the help lists `--version` and the parents' options, and a mistake points to that help. */
function finished(command: Command, parent: string): Command {
  const name = `${parent} ${command.name()}`;
  for (const child of command.commands) finished(child, name);
  return command.configureHelp({ showGlobalOptions: true }).showHelpAfterError(`Try ${name} --help.`);
}
