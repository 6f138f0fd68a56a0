import type * as classes from '../classes.js';
import { productIfKnown } from '../probes/machine/machine.js';
import { loginDefs } from '../probes/settings/login-defs.js';
import { type Files, inFile, linesOf } from '../probes/settings/setting.js';
import { secondsIn, sysctl, systemd } from '../probes/settings/system.js';
import { between, type Codec, category, changeable, readOnly, wholeNumber, yesOrNo } from './category.js';

const idleMinutes: Codec<string> = {
  decode(span) {
    const seconds = secondsIn(span);
    return span === 'infinity' || seconds === 0 ? '*NONE' : seconds === undefined ? undefined : String(seconds / 60);
  },
  encode: (value) => (value === '*NONE' ? 'infinity' : between(1, 525_600).encode(value)?.concat('min')),
  allowed: 'a number of minutes, or *NONE',
};

const job = category<classes.IBMi_JobSettingData>(
  'Job',
  'Job System Value',
  {
    // The kernel's own bounds on a 64-bit machine.
    MaxJobsNumber: changeable(sysctl('kernel.pid_max'), between(301, 4_194_304)),
    JobLogOutputManner: systemd('system', 'Manager', 'DefaultStandardOutput').read,
    InactiveJobTimeoutInterval: changeable(systemd('logind', 'Login', 'StopIdleSessionSec'), idleMinutes),
    TimeLimitOfEndingJob: changeable(systemd('system', 'Manager', 'DefaultTimeoutStopSec'), {
      ...between(1, 86_400),
      decode: secondsIn,
    }),
  },
  `InitialActiveJobsNumber InitialTotalJobsNumber AdditionalActiveJobsNumber AdditionalTotalJobsNumber MaxJobLogSize
  ActionToJobMessageQueueFull ActionToInactiveJobTimeout DisconnectJobTimeoutInterval ActionToNotThreadsafe
  IsSpooledFileDetached SpoolingControlBlockInitialSize MaxSpoolFilesNumber IsAllowJobInterrupted
  JobMessageQueueInitialSize MaxInitialSizeOfJobMessageQueue`,
);

const kernelSwitch = yesOrNo((text) => text !== '0', '1', '0');

const performance = category<classes.IBMi_PerformanceSettingData>(
  'Performance',
  'Performance System Value',
  {
    MaxActivityLevel: changeable(sysctl('kernel.threads-max'), between(20, 999_999_999)),
    DynamicAdjustmentToThreadAffinity: changeable(sysctl('kernel.numa_balancing'), kernelSwitch),
  },
  `DynamicPriorityAdjustment DynamicPriorityScheduler PerformanceAdjustment MachineMemoryPoolSize MinBaseMemoryPoolSize
  MaxActivityLevelOfBaseMemoryPool ActionToTimeSliceEnd CommunicationRecoveryLimit CommunicationArbitersSize
  DisplayStationPassThroughServerJobsSize ParallelProcess DatabaseQueryTimeLimit DatabaseFileStatisticsCollectionType
  LockLibrary ThreadAffinityLevel`,
);

const messageService = category<classes.IBMi_MessageServiceSettingData>(
  'MessageService',
  'Message and Service System Value',
  {
    IsSoftwareProblemLogged: changeable(sysctl('debug.exception-trace'), kernelSwitch),
    ServiceDumpControl: sysctl('kernel.core_pattern').read,
  },
  `MaxHistoryLogRecords IsDisplayStatusMessages MessageQueue AccountingLevel IsProblemLogFiltered
  MinRetentionOfProblemLog IsAnalyzedRemotely`,
);

const searchPath = (key: string) => readOnly(loginDefs(key), (path) => path.replace(/^PATH=/, '').split(':'));

const libraryList = category<classes.IBMi_LibraryListSettingData>('Library List', 'Library List System Value', {
  SystemLibraryList: searchPath('ENV_SUPATH'),
  UserLibraryList: searchPath('ENV_PATH'),
});

const scheduled = (key: string) => inFile(['/run/systemd/shutdown/scheduled'], key, '=');

const restart = category<classes.IBMi_RestartSettingData>(
  'Restart',
  'Restart System Value',
  {
    ScheduledRestart(files) {
      const seconds = /^(\d{1,11})\d{6}$/.exec(scheduled('USEC').read(files) ?? '')?.[1];
      if (seconds && scheduled('MODE').read(files) === 'reboot') return new Date(Number(seconds) * 1000).toISOString();
      return files.root.exists('/run/systemd/system') ? '*NONE' : undefined;
    },
    StartupProgram: ({ root }) =>
      ['/etc/rc.local', '/etc/rc.d/rc.local'].find((path) => (root.stat(path)?.mode ?? 0) & 0o100),
    ControllingSubsystemAndLibrary: ({ root }) =>
      ['/etc', '/usr/lib', '/lib']
        .map((layer) => root.linkName(`${layer}/systemd/system/default.target`))
        .find(Boolean),
  },
  `RestartType AutoRestartOnPowerRestore RemotePowerOn ShutdownTimeLimit ActionToConsoleProblem WaitForDatabaseRecovery
  PreviousEndingStatus PreviousRestartType PreviousPrinterStart`,
);

const firstMatch = (files: Files, path: string, pattern: RegExp) =>
  linesOf(files, path)
    .map((line) => pattern.exec(line)?.[1])
    .find(Boolean);

const printing = category<classes.IBMi_PrintingSettingData>(
  'Printing',
  'Printing System Value',
  {
    DefaultPrinter: (files) =>
      firstMatch(files, '/etc/cups/lpoptions', /^Default (\S+)/i) ??
      firstMatch(files, '/etc/cups/printers.conf', /^<DefaultPrinter ([^>]+)>/i),
  },
  'PrintFormat PrintPageFooter',
);

const powerControl = category<classes.IBMi_PowerControlSettingData>(
  'Power Control',
  'Power Control System Value',
  {
    ActionToPowerFailure: readOnly(inFile(['/etc/apcupsd/apcupsd.conf'], 'TIMEOUT', ' '), (seconds) =>
      seconds === '0' ? '*NOMAX' : wholeNumber(seconds)?.toString(),
    ),
  },
  'UPSMessageQueueAndLibrary',
);

const devices = category<classes.IBMi_DevicesSettingData>(
  'Devices',
  'Devices System Value',
  { AutoconfigureDevices: ({ root }) => root.value('/sys/bus/pci/drivers_autoprobe') },
  'DeviceNamingConventions AutoConfigureRemoteControllers AutoConfigureVirtualDevices ActionToDeviceIOError',
);

const systemUser = category<classes.IBMi_SystemUserSettingData>(
  'System and User',
  'System and User System Value',
  {
    SystemModelNumber: async ({ host }) => (await productIfKnown(host)).model,
    // The kernel shows serial numbers to root alone.
    SystemSerialNumber: async ({ host, all }) => (all ? (await productIfKnown(host)).serialNumber : undefined),
    ConsoleName: ({ root }) => root.value('/sys/class/tty/console/active')?.split(' ').at(-1),
    ProcessorMultitasking: ({ root }) => root.value('/sys/devices/system/cpu/smt/active'),
  },
  `ProcessorFeature AssistanceLevel AttentionProgram SpecialEnvironment KeyboardBufferType AutoReportingProblem
  BookSearchPath CharacterIDControl ServerAuthenticationInterval`,
);

const service = category<classes.IBMi_ServiceSettingData>(
  'Service Attributes',
  'Service Attributes',
  {
    CriticalMessageRecipients: (files) => firstMatch(files, '/etc/aliases', /^root\s*:([^#]*)/i)?.match(/[^\s,]+/g),
  },
  `AutoProblemAnalysis AutoProblemReporting ReportProblemServiceProvider PTFInstallType SendDataPackets CopyPTFs
  SystemDisableReportConnectionNumber SystemDisableCallbackConnectionNumber ServiceProviderConnectionNumber`,
);

export const operationValues = {
  IBMi_JobSettingData: job,
  IBMi_PerformanceSettingData: performance,
  IBMi_MessageServiceSettingData: messageService,
  IBMi_LibraryListSettingData: libraryList,
  IBMi_RestartSettingData: restart,
  IBMi_PrintingSettingData: printing,
  IBMi_PowerControlSettingData: powerControl,
  IBMi_DevicesSettingData: devices,
  IBMi_SystemUserSettingData: systemUser,
  IBMi_ServiceSettingData: service,
  IBMi_SaveRestoreSettingData: category(
    'Save and Restore',
    'Save and Restore System Value',
    {},
    'SignatureVerificationPolicy ConversionLevel ObjectRestoreOption SaveAccessPath',
  ),
  IBMi_StorageSettingData: category(
    'Storage',
    'Storage System Value',
    {},
    'StorageUtilizationLimit ActionToMaxStorageUtilization RetentionOfSpoolStorage AdditionalStorage InitialSpoolSize',
  ),
};
