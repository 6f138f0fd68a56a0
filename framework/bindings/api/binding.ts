import type { Binding } from '../../http/binding.js';
import { errorJson, JSON_TYPE, refusalError } from './errors.js';

export const apiBinding: Binding = {
  path: '/api',
  needsLogin: true,
  errorForm: (status, message) => ({
    type: JSON_TYPE,
    body: `${JSON.stringify(errorJson(refusalError(status, message)))}\n`,
  }),
  load: async () => (await import('./index.js')).serveApi,
};
