import { Command } from 'commander';
import { packageVersion } from '../../config/package.js';
import { forgiving } from './pasted.js';

/** A command with `--version`, and examples at the end of its help. */
export function newCommand(name: string, description: string, examples: readonly string[]): Command {
  const command = forgiving(new Command(name)).description(description).version(packageVersion(), '--version');
  return withExamples(command.showHelpAfterError(`Try ${name} --help.`), examples);
}

export function withExamples(command: Command, examples: readonly string[]): Command {
  return command.addHelpText('after', `\nExamples:\n${examples.map((example) => `  ${example}`).join('\n')}`);
}
