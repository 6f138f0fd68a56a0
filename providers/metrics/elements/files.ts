import type { Stats } from 'node:fs';
import { type Caller, CimDateTime, CimError } from 'cimbal/sdk';
import type { Host } from '../../host/host.js';
import { openAs } from '../../host/readable.js';
import { type Element, metricsOf } from '../metric.js';

/** Files cannot be listed: a request names the one that it wants. */
const file = metricsOf<Stats, object>({ kind: 'file', classes: [], read: () => [] });

// biome-ignore format: a table
export const fileMetrics = [
  file.point(['MDFL40', 'FileSize', 'bytes', 'The length of the file.'], ({ size }) => size),
  file.point(['MDFL41', 'LastModificationDateTime', 'time', 'When the contents of the file last changed.'], ({ mtime }) => new CimDateTime(mtime).text),
];

/** A file that the caller may read, or undefined if there is none. Scripts from IBM i pad names with blanks. */
export async function fileElement({ root }: Host, caller: Caller, name: string): Promise<Element<Stats> | undefined> {
  for (const path of new Set([name, name.trimEnd()])) {
    try {
      const handle = await openAs(root, caller, path);
      return { id: name, name, facts: await handle.stat().finally(() => handle.close()) };
    } catch (error) {
      if (!(error instanceof CimError && error.status === 'NOT_FOUND')) throw error;
    }
  }
  return undefined;
}
