import type { Area } from '../common/scope.js';
import { international } from './international.js';
import { operationValues } from './operation.js';
import { securityValues } from './security.js';
import { timeValues } from './time.js';

export const settings: Area = {
  ...securityValues,
  ...timeValues,
  ...operationValues,
  IBMi_InternationalSettingData: international,
};
