import { ClientError, ConnectionError, TlsError } from '../../../client/errors.js';
import { CimError, messageOf } from '../../../model/errors.js';
import { NotRunningError } from '../../shared/connect.js';
import { ExitError } from '../../shared/run.js';
import { printable } from '../../shared/table.js';
import { EXIT } from './exit.js';

/** Says what went wrong, and returns the exit code for it. */
export function reportFailure(error: unknown, operation: string, target: string): number {
  // The message may come from another server.
  const message = messageOf(error).split('\n').map(printable).join('\n');
  if (error instanceof CimError) {
    const status = `CIM_ERR_${error.status}`;
    console.error(`cimcli CIMException:  Cmd= ${operation} Object= ${printable(target)} Code= ${error.code}`);
    console.error(message.startsWith(status) ? message : `${status}: ${message}`);
    return error.code;
  }
  const untrusted = error instanceof TlsError && /SELF_SIGNED|UNABLE_TO/.test(error.code ?? '');
  console.error(`cimcli: ${message}${untrusted ? "; name its certificate, or its authority's, with --ca FILE" : ''}`);
  if (error instanceof ExitError) return error.exitCode;
  if ([NotRunningError, ConnectionError, TlsError].some((kind) => error instanceof kind)) return EXIT.connection;
  if (error instanceof ClientError) return EXIT.protocol;
  return error instanceof Error && error.name === 'Error' ? EXIT.general : EXIT.unknown;
}
