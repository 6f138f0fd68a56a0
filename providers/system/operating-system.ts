import { defineProvider } from 'cimbal/sdk';
import type { IBM_InstalledOS, IBMOS400_OperatingSystem, IBMOS400_RunningOS } from '../classes.js';
import { enabledState, status } from '../common/health/status.js';
import { operatingSystemRef, osKeys } from '../common/refs/operating-system.js';
import { oneInstance } from '../common/rows.js';
import { hostOf, systemRef } from '../common/scope.js';
import { memoryUse } from '../probes/memory/memory-use.js';
import { kernelRelease, operatingSystem as probe } from '../probes/system/operating-system.js';
import { sessionCount } from '../probes/users/logins.js';
import { powerMethods } from './power.js';

/** DMTF's OSType values. Windows has one for each release, so it is "Other" with its name beside it. */
const OS_TYPES: Readonly<Record<string, number>> = {
  linux: 36,
  darwin: 2,
  aix: 9,
  sunos: 29,
  freebsd: 42,
  netbsd: 43,
  openbsd: 65,
};
const OTHER = 1;

const sum = (a: number | undefined, b: number | undefined) => (a === undefined || b === undefined ? undefined : a + b);

/** The system that the host runs. */
export const operatingSystem = defineProvider<IBMOS400_OperatingSystem>({
  methods: powerMethods,
  ...oneInstance<IBMOS400_OperatingSystem>(async (ctx) => {
    const [os, memory] = await Promise.all([probe(hostOf(ctx)), memoryUse(hostOf(ctx))]);
    const OSType = os.platform === undefined ? 0 : (OS_TYPES[os.platform] ?? OTHER);
    return {
      Caption: 'Operating system',
      ElementName: os.fullName ?? 'Operating system',
      Description: os.fullName,
      OSType,
      OtherTypeDescription: OSType === OTHER ? os.fullName : undefined,
      Version: os.version,
      KernelRelease: await kernelRelease(hostOf(ctx)),
      LastBootUpTime: os.bootTime,
      LocalDateTime: os.now,
      CurrentTimeZone: os.utcOffsetMinutes,
      NumberOfUsers: await sessionCount(hostOf(ctx)),
      NumberOfProcesses: os.processCount,
      MaxNumberOfProcesses: os.maxProcesses,
      TotalVisibleMemorySize: memory.total,
      FreePhysicalMemory: memory.available,
      TotalSwapSpaceSize: memory.swapTotal,
      SizeStoredInPagingFiles: memory.swapTotal,
      FreeSpaceInPagingFiles: memory.swapFree,
      TotalVirtualMemorySize: sum(memory.total, memory.swapTotal),
      FreeVirtualMemory: sum(memory.available, memory.swapFree),
      ...(await osKeys(ctx)),
      ...status('unknown'),
      ...enabledState(true),
    };
  }),
});

export const runningOs = defineProvider<IBMOS400_RunningOS>({
  enumerate: async (ctx) => [{ Antecedent: await operatingSystemRef(ctx), Dependent: await systemRef(ctx) }],
});

export const installedOs = defineProvider<IBM_InstalledOS>({
  enumerate: async (ctx) => [
    { GroupComponent: await systemRef(ctx), PartComponent: await operatingSystemRef(ctx), PrimaryOS: true },
  ],
});
