import type { Area } from '../common/scope.js';
import { computerSystem } from './computer-system.js';
import { installedOs, operatingSystem, runningOs } from './operating-system.js';

export const system: Area = {
  IBMOS400_ComputerSystem: computerSystem,
  IBMPSG_ComputerSystem: computerSystem,
  IBMOS400_OperatingSystem: operatingSystem,
  IBMPSG_OperatingSystem: operatingSystem,
  IBMOS400_RunningOS: runningOs,
  IBM_InstalledOS: installedOs,
};
