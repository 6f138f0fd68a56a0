import { createRequire } from 'node:module';
import type { Command } from 'commander';
import { packageVersion } from '../config/package.js';
import { CimError, messageOf, systemCode } from '../model/errors.js';

/** A failure that has an exit code of its own. */
export class ExitError extends Error {
  readonly exitCode: number;

  constructor(exitCode: number, message: string) {
    super(message);
    this.exitCode = exitCode;
  }
}

/** A command with `--version`, and examples at the end of its help. */
export function newCommand(name: string, description: string, examples: readonly string[]): Command {
  // Loaded here, because cimcli has its own parser and must start quickly.
  const commander = createRequire(import.meta.url)('commander') as typeof import('commander');
  const command = new commander.Command(name).description(description).version(packageVersion(), '--version');
  return withExamples(command.showHelpAfterError(`Try ${name} --help.`), examples);
}

export function withExamples(command: Command, examples: readonly string[]): Command {
  return command.addHelpText('after', `\nExamples:\n${examples.map((example) => `  ${example}`).join('\n')}`);
}

/** Runs a command's body. A failure becomes a message on standard error and an exit code, never a stack trace. */
export async function run(name: string, body: (args: string[]) => Promise<unknown>): Promise<void> {
  process.stdout.on('error', (error) => {
    if (systemCode(error) === 'EPIPE') process.exit();
    console.error(`${name}: cannot write the output: ${error.message}`);
    process.exit(1);
  });
  try {
    await body(process.argv.slice(2).map(plainDashes));
  } catch (error) {
    const status = error instanceof CimError && error.status === 'ACCESS_DENIED' ? 'CIM_ERR_ACCESS_DENIED: ' : '';
    console.error(`${name}: ${status}${messageOf(error)}`);
    process.exitCode = error instanceof ExitError ? error.exitCode : 1;
  }
}

/** An option pasted from a manual often begins with a typographic dash. */
function plainDashes(argument: string): string {
  return argument.replace(/^[-\u2010-\u2015\u2212]{1,2}(?=[A-Za-z])/, (dashes) =>
    dashes.length === 2 || (dashes === '\u2014' && argument.length > 3) ? '--' : '-',
  );
}
