import type { Area } from '../common/scope.js';
import { jobQueue } from './job-queues.js';
import { job, osProcess } from './processes.js';
import { memoryPool, subsystem } from './subsystems.js';

export const work: Area = {
  IBMOS400_Process: job,
  IBMOS400_OSProcess: osProcess,
  IBM_Subsystem: subsystem,
  IBM_StoragePool: memoryPool,
  IBM_JobQueue: jobQueue,
};
