import { serveDiscovery } from './discovery.js';
import { serveGrants } from './grants.js';
import type { ControlHost } from './host.js';
import { serveModules } from './modules.js';
import { serveNamespaces } from './namespaces.js';
import { serveSchemaService } from './schema-service.js';
import { serveStatistics } from './statistics.js';

/** Registers the classes that the server serves itself. */
export function serveControlClasses(host: ControlHost): void {
  serveDiscovery(host);
  serveGrants(host);
  serveModules(host);
  serveNamespaces(host);
  serveSchemaService(host);
  serveStatistics(host);
}
