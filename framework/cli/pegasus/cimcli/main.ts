import { packageVersion } from '../../../config/package.js';
import { DEFAULT_NAMESPACE } from '../../../model/names.js';
import { ExitError } from '../../shared/run.js';
import { reportCalls, reportOptions, Stopwatch } from './diagnostics.js';
import { EXIT, inputError } from './exit.js';
import { reportFailure } from './failure.js';
import { checkWords, findOperation } from './operations.js';
import { parseCommandLine } from './options.js';
import { Printer } from './printer.js';

export async function cimcli(args: readonly string[]): Promise<void> {
  const line = parseCommandLine(args);
  const { options } = line;
  const [name, target = '', ...words] = line.words;
  if (options.version) return console.log(packageVersion());
  if (options.usage || options.help || options.helpCommands || options.helpOptions || name === '?') {
    return console.log((await import('./help.js')).helpText(line));
  }
  if (name === undefined) throw inputError(`name an operation\n${(await import('./help.js')).USAGE}`);
  const operation = findOperation(name);
  checkWords(operation, line.words.slice(1));
  if (options.verbose) reportOptions(operation, line);

  const debug = options.debug || options.traceLevel;
  const [perform, { connect }] = await Promise.all([operation.load(), import('./connection.js')]);
  try {
    const cim = await connect(options);
    if (debug) reportCalls(cim);
    if (options.delay) await new Promise((resolve) => setTimeout(resolve, Number(options.delay) * 1000));
    const stopwatch = new Stopwatch();
    const namespace = options.namespace ?? DEFAULT_NAMESPACE;
    for (let run = 0; run < (options.repeat || 1); run++) {
      const printer = new Printer(options);
      await stopwatch.time(() => perform({ cim, options, namespace, target, words, printer }));
      if (options.count !== undefined && printer.count !== options.count) {
        throw new ExitError(EXIT.test, `Failed count test. Expected= ${options.count}. Received= ${printer.count}`);
      }
    }
    if (options.time) console.error(`${operation.otherNames[0]}: ${stopwatch}`);
  } catch (error) {
    if (debug) console.error(error);
    process.exitCode = reportFailure(error, operation.name, target);
  }
}
