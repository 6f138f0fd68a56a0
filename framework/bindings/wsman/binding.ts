import { type Binding, plainText } from '../../http/binding.js';

export const wsmanBinding: Binding = {
  path: '/wsman',
  needsLogin: true,
  errorForm: plainText,
  load: async () => (await import('./index.js')).serveWsman,
};
