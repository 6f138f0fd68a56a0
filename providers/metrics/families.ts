import { fileMetrics } from './elements/files.js';
import { addressMetrics, netServerMetrics, portMetrics } from './elements/network.js';
import { jobMetrics, processMetrics } from './elements/processes.js';
import { batteryMetrics, controllerMetrics, diskMetrics } from './elements/storage.js';
import { computerMetrics, osMetrics, statusMetrics } from './elements/system.js';
import { poolMetrics, queueMetrics, spoolMetrics, subsystemMetrics } from './elements/work.js';
import type { Metric } from './metric.js';
import { Schedule } from './schedule.js';

/** Each service has the classes `IBM_<name>MetricService`, `IBM_Hosted<name>MetricService` and so on. */
export const SERVICES = {
  ColSrv: new Schedule('ColSrv', { defaultSeconds: 10, leastSeconds: 1 }),
  RealTime: new Schedule('RealTime', { defaultSeconds: 10, leastSeconds: 10 }),
  File: new Schedule('File', { defaultSeconds: 2 }),
  SpooledFile: new Schedule('SpooledFile', { defaultSeconds: 10 }),
};

/** The metrics that share the classes `<prefix>_<name>MetricDefinition`, `…Value`, `…Instance`, `…DefForME` and `…ForME`. */
export interface Family {
  name: string;
  prefix?: string;
  /** A family without one has no indications either. */
  service?: Schedule;
  metrics: readonly Metric[];
}

const { ColSrv, RealTime, File, SpooledFile } = SERVICES;

export const FILES: Family = { name: 'File', service: File, metrics: fileMetrics };
export const BATTERIES: Family = { name: 'IOACacheBattery', prefix: 'IBMi', metrics: batteryMetrics };

export const FAMILIES: readonly Family[] = [
  {
    name: 'ColSrv',
    prefix: 'IBMOS400',
    service: ColSrv,
    metrics: [
      computerMetrics,
      osMetrics,
      diskMetrics,
      controllerMetrics,
      portMetrics,
      poolMetrics,
      processMetrics,
    ].flat(),
  },
  { name: 'SystemStatus', service: RealTime, metrics: statusMetrics },
  { name: 'Job', service: RealTime, metrics: jobMetrics },
  { name: 'JobQueue', service: RealTime, metrics: queueMetrics },
  { name: 'Subsystem', service: RealTime, metrics: subsystemMetrics },
  { name: 'NetServer', service: RealTime, metrics: netServerMetrics },
  { name: 'NetWork', service: RealTime, metrics: addressMetrics },
  { name: 'SpooledFile', service: SpooledFile, metrics: spoolMetrics },
  FILES,
  BATTERIES,
];

export const classOf = ({ prefix = 'IBM', name }: Family, ending: string) => `${prefix}_${name}Metric${ending}`;
