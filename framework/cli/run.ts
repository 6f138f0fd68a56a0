import { createRequire } from 'node:module';
import type { Command } from 'commander';
import { packageVersion } from '../config/package.js';
import { CimError, messageOf, systemCode } from '../model/errors.js';
import { forgiving, plainArguments } from './pasted.js';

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
  const command = forgiving(new commander.Command(name))
    .description(description)
    .version(packageVersion(), '--version');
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
    await body(plainArguments(process.argv.slice(2), (note) => console.error(`${name}: ${note}`)));
  } catch (error) {
    const status = error instanceof CimError && error.status === 'ACCESS_DENIED' ? 'CIM_ERR_ACCESS_DENIED: ' : '';
    console.error(`${name}: ${status}${messageOf(error)}`);
    process.exitCode = error instanceof ExitError ? error.exitCode : 1;
  }
}
