import { type Binding, plainText } from '../../http/binding.js';

export const consoleBinding: Binding = {
  path: '/console',
  needsLogin: true,
  errorForm: plainText,
  load: async () => (await import('./index.js')).serveConsole,
};
