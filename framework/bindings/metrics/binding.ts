import { type Binding, plainText } from '../../http/binding.js';

export const metricsBinding: Binding = {
  path: '/metrics',
  needsLogin: true,
  errorForm: plainText,
  load: async () => (await import('./index.js')).serveMetrics,
};
