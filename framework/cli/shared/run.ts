import { CimError, messageOf, systemCode } from '../../model/errors.js';
import { plainArguments } from './pasted.js';

/** A failure that has an exit code of its own. */
export class ExitError extends Error {
  readonly exitCode: number;

  constructor(exitCode: number, message: string) {
    super(message);
    this.exitCode = exitCode;
  }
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
