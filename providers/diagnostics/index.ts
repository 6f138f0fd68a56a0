import type { Area } from '../common/scope.js';
import { contentChanged } from './indication.js';
import { monitorJob } from './jobs.js';
import * as service from './service.js';
import { monitorSetting } from './settings.js';

/** Keep these in one module with one thread: a job's change reaches the generators through memory. */
export const diagnostics: Area = {
  IBMi_FileContentMonitorSetting: monitorSetting,
  IBM_FileMonitorService: service.monitorService,
  IBM_FileMonitorServiceCapabilities: service.capabilities,
  IBM_FileMonitorServiceElementCapabilities: service.elementCapabilities,
  IBM_HostedFileMonitorService: service.hostedService,
  IBM_FileContentMonitorJob: monitorJob,
  IBM_OwningFileContentMonitorJob: service.owningJob,
  IBM_FileContentChangedIndication: contentChanged,
};
