// What cimtrust and cimcrl share.
import { readFileSync, statSync } from 'node:fs';
import { ConnectionError } from '../../client/errors.js';
import type { CimClient } from '../../client/index.js';
import type { CimDateTime } from '../../model/datetime.js';
import { systemCode } from '../../model/errors.js';
import { INTERNAL_NAMESPACE } from '../../model/names.js';
import type { CimInstance, CimValue } from '../../model/objects.js';
import { readProblem } from '../../model/text.js';
import { nameKey } from '../../security/x509.js';
import { NotRunningError, withLocalClient } from '../shared/connect.js';
import { ExitError } from '../shared/run.js';
import { printable } from '../shared/table.js';

const CONNECTION_FAILED = 2;
const CONNECTION_TIMEOUT = 3;
const MAX_FILE_BYTES = 64 * 2 ** 20;

export const namespace = INTERNAL_NAMESPACE;

/** The manual spells these two with one dash. */
export const withLongOptions = (args: string[]) => args.map((each) => each.replace(/^-(help|version)$/, '--$1'));

export async function onServer(work: (client: CimClient) => Promise<void>): Promise<void> {
  try {
    await withLocalClient(work);
  } catch (error) {
    if (!(error instanceof NotRunningError || error instanceof ConnectionError)) throw error;
    throw new ExitError(systemCode(error) === 'ETIMEDOUT' ? CONNECTION_TIMEOUT : CONNECTION_FAILED, error.message);
  }
}

/** The one item of a file. It is read here, so that a private key beside it never leaves this process. */
export function readOne<T>(file: string, read: (bytes: Buffer) => T[]): T {
  try {
    if (statSync(file).size > MAX_FILE_BYTES) throw new Error('it is larger than 64 MiB');
    const items = read(readFileSync(file));
    if (items.length > 1) throw new Error(`it holds ${items.length} of them; put each in a file of its own`);
    return items[0] as T;
  } catch (error) {
    throw new Error(`cannot use ${file}: ${readProblem(error)}`);
  }
}

/** Whether a property holds a distinguished name. Where none is given, any will do. */
export function hasName(instance: CimInstance, property: string, name: string | undefined): boolean {
  return name === undefined || nameKey(String(instance.get(property))) === nameKey(name);
}

export function dateText(value: CimValue | undefined): string {
  return value ? (value as CimDateTime).toDate().toISOString().replace('.000', '') : 'none';
}

export function printEntry(lines: readonly string[]): void {
  console.log(`${lines.map(printable).join('\n')}\n${'-'.repeat(45)}`);
}
