import type { ExportOptions, exportOnce } from '../client/export.js';
import type { CimInstance } from '../model/objects.js';

/** Passes an indication on to a CIM-XML listener, and resolves once the listener has taken it. For consumers. */
export async function exportIndication(url: string, indication: CimInstance, options: ExportOptions = {}) {
  // The name is worked out, so that the bundle leaves HTTP and XML out of every agent that does not need them.
  const client: { exportOnce: typeof exportOnce } = await import(new URL('../client/export.js', import.meta.url).href);
  await client.exportOnce(url, indication, options);
}
