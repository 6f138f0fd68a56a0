import { type Binding, plainText } from '../../http/binding.js';
import { serveCimXml } from './index.js';

export const cimXmlBinding: Binding = {
  path: '/cimom',
  // DSP0200 leaves the path to the server, and some clients have their own habit, so its header counts as well.
  claims: ({ url, method, headers }) => url === '*' || method === 'M-POST' || headers.cimoperation !== undefined,
  needsLogin: true,
  errorForm: plainText,
  // Nearly every server's first request is this one's.
  load: async () => serveCimXml,
};

export const exportBinding: Binding = {
  path: '/CIMListener',
  onExportPort: true,
  needsLogin: true,
  errorForm: plainText,
  load: async () => (await import('./export.js')).serveExport,
};
