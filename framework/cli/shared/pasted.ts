// A command that is pasted from a manual has the dashes, quotes and spaces of a word processor.
import type { Command } from 'commander';
import { sameName } from '../../model/names.js';

const OPTION = /^[-\u2010-\u2015\u2212]{1,2}[A-Za-z][^=\s]*/;
const DASHES = /[\u2010-\u2015\u2212]/g;
/** A whole argument, or the value in `name=value`. */
const QUOTED = /^([^\s"'=‘’‚“”„]*=)?([‘’‚“”„])(.*)$/s;
const CLOSING = /[‘’“”]$/;

/** The arguments as they would be with plain dashes and quotes. A note gives the position, since one may be a password. */
export function plainArguments(args: readonly string[], note: (text: string) => void): string[] {
  return args.map((given, index) => {
    const argument = given.replace(OPTION, (option) => option.replace(DASHES, '-'));
    const which = `argument ${index + 1}`;
    if (/^-[\w-]+\u00a0|\u00a0[-\u2010-\u2015]/.test(argument))
      note(`${which} holds a no-break space, which does not part words; type a plain one`);
    const [, name = '', quote, rest = ''] = QUOTED.exec(argument) ?? [];
    if (!quote) return argument;
    if (!CLOSING.test(rest)) {
      note(`${which} has the typographic quote ${quote}, which does not hold words together; type plain ones`);
      return argument;
    }
    note(`the typographic quotes of ${which} are taken for plain ones`);
    return name + rest.slice(0, -1);
  });
}

/** Lets a command take `-name` for `--name`, as two hyphens often become one dash, and choices in any letter case. */
export function forgiving(command: Command): Command {
  const parseOptions = command.parseOptions.bind(command);
  command.parseOptions = (args) => {
    const options = optionsOf(command);
    for (const option of options) {
      const { argChoices, parseArg } = option;
      if (!argChoices || !parseArg) continue;
      const proper = (text: string) =>
        argChoices.includes(text) ? text : (argChoices.find((choice) => sameName(choice, text)) ?? text);
      option.argParser((text: string, earlier: unknown) => parseArg(proper(text), earlier));
    }
    const long = new Set(['--help', ...options.map((option) => option.long)]);
    const end = args.includes('--') ? args.indexOf('--') : args.length;
    return parseOptions(args.map((each, at) => (at < end && long.has(`-${each.split('=')[0]}`) ? `-${each}` : each)));
  };
  return command;
}

function optionsOf({ options, commands }: Command): Command['options'] {
  return [...options, ...commands.flatMap(optionsOf)];
}
