import { randomUUID } from 'node:crypto';
import { CimError, type CimPath, type Context, defineProvider } from 'cimbal/sdk';
import type * as Cim from '../classes.js';
import { requireHostUser, requireReadable } from '../common/alerts/monitored-files.js';
import { quoted, targetOf } from '../common/changes.js';
import { enabledState, status } from '../common/health/status.js';
import { scopeKeys, systemRef } from '../common/scope.js';
import { hasEnded, jobs, RESULT, saveJob } from './jobs.js';
import { settings } from './settings.js';

const SERVICE_CLASS = 'IBM_FileMonitorService';
const CAPABILITIES = { InstanceID: 'FileMonitorServiceCapabilities' };
const MAX_ACTIVE_JOBS = 256;
/** DMTF's value in the lists of capabilities. */
const NONE = 0x8000;

const serviceKeys = async (ctx: Context) => ({ ...(await scopeKeys(ctx, SERVICE_CLASS)), Name: 'FileMonitorService' });
export const serviceRef = async (ctx: Context) => ctx.ref(SERVICE_CLASS, await serviceKeys(ctx));
const jobRef = (ctx: Context, InstanceID: string) => ctx.ref('IBM_FileContentMonitorJob', { InstanceID });

/** The method can give only a code, so the cause goes to the log. */
function refuse(ctx: Context, returnValue: number, cause: string) {
  ctx.log.warn(`RunDiagnostic by ${quoted(ctx.user)} started no job: ${cause}`);
  return { returnValue };
}

async function startJob(ctx: Context, settingPath: CimPath | null | undefined) {
  const isSetting = settingPath?.className.toLowerCase() === 'ibmi_filecontentmonitorsetting';
  const setting = isSetting ? await settings.get(ctx, String(settingPath?.key('SettingID'))) : undefined;
  if (!setting) return refuse(ctx, RESULT.invalidParameter, 'DiagSetting names no IBMi_FileContentMonitorSetting');
  const path = setting.MonitoredFileName ?? '';
  try {
    await requireReadable(ctx, path);
  } catch (error) {
    if (!(error instanceof CimError) || error.status === 'ACCESS_DENIED') throw error;
    return refuse(ctx, RESULT.invalidParameter, quoted(error.message));
  }
  return jobs.inTurn(async () => {
    if ((await jobs.all(ctx)).filter((job) => !hasEnded(job)).length >= MAX_ACTIVE_JOBS) {
      return refuse(ctx, RESULT.busy, `${MAX_ACTIVE_JOBS} jobs have not ended`);
    }
    const id = `${randomUUID()}:${setting.SettingID}`;
    const now = new Date();
    await saveJob(ctx, {
      id,
      settingId: setting.SettingID,
      path,
      ccsid: setting.FileCCSID ?? undefined,
      pattern: setting.MonitoredString ?? undefined,
      owner: ctx.user,
      ownerUid: ctx.caller.uid,
      state: 'Running',
      started: now,
      changed: now,
    });
    return { returnValue: RESULT.done, Job: jobRef(ctx, id) };
  });
}

export const monitorService = defineProvider<Cim.IBM_FileMonitorService>({
  async *enumerate(ctx) {
    yield {
      ...(await serviceKeys(ctx)),
      ElementName: 'File monitor',
      Caption: 'File monitor',
      Description: 'Watches files for new lines that match a regular expression',
      ...status('ok'),
      ...enabledState(true),
      Started: true,
      Characteristics: [0],
      IsInUse: (await jobs.all(ctx)).some(({ state }) => state === 'Running'),
    };
  },
  methods: {
    async RunDiagnostic(ctx, keys, { ManagedElement, DiagSetting, JobSetting }) {
      requireHostUser(ctx, 'monitor its files');
      await targetOf(ctx, keys);
      if (!ManagedElement && !JobSetting) return startJob(ctx, DiagSetting);
      return refuse(ctx, RESULT.invalidParameter, 'ManagedElement and JobSetting must be NULL');
    },
  },
});

export const capabilities = defineProvider<Cim.IBM_FileMonitorServiceCapabilities>({
  enumerate: () => [
    {
      ...CAPABILITIES,
      ElementName: 'FileMonitor Service Capabilities',
      SupportedServiceModes: [NONE],
      SupportedLoopControl: [NONE],
      SupportedLogOptions: [NONE],
      SupportedLogStorage: [NONE],
      SupportedExecutionControls: [2, 3, 4],
      SupportedTestWarnings: 2,
    },
  ],
});

export const elementCapabilities = defineProvider<Cim.IBM_FileMonitorServiceElementCapabilities>({
  async *enumerate(ctx) {
    const Capabilities = ctx.ref('IBM_FileMonitorServiceCapabilities', CAPABILITIES);
    yield { ManagedElement: await serviceRef(ctx), Capabilities };
  },
});

export const hostedService = defineProvider<Cim.IBM_HostedFileMonitorService>({
  async *enumerate(ctx) {
    yield { Antecedent: await systemRef(ctx), Dependent: await serviceRef(ctx) };
  },
});

export const owningJob = defineProvider<Cim.IBM_OwningFileContentMonitorJob>({
  async *enumerate(ctx) {
    const OwningElement = await serviceRef(ctx);
    for (const { id } of await jobs.all(ctx)) yield { OwningElement, OwnedElement: jobRef(ctx, id) };
  },
});
