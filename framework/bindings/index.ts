import type { Binding } from '../http/binding.js';
import { apiBinding } from './api/binding.js';
import { cimXmlBinding, exportBinding } from './cimxml/binding.js';
import { consoleBinding } from './console/binding.js';
import { metricsBinding } from './metrics/binding.js';
import { wsmanBinding } from './wsman/binding.js';

export const BINDINGS: readonly Binding[] = [
  cimXmlBinding,
  exportBinding,
  wsmanBinding,
  apiBinding,
  metricsBinding,
  consoleBinding,
];
