import { CimError, type Context, defineProvider } from 'cimbal/sdk';
import type { IBMi_NetworkSettingData } from '../classes.js';
import { hostOf } from '../common/scope.js';
import { replaceFile } from '../host/replace-file.js';
import { sambaServer } from '../probes/network/samba.js';
import { configuredHostName, hostName } from '../probes/system/host-name.js';

export const NETWORK_ATTRIBUTES = 'Network Attributes';

/** The attributes of SNA, ISDN and IBM i's own clients. */
const NO_COUNTERPART = [
  'AlertBackupFocalPoint',
  'AlertController',
  'IsAlertFocalPoint',
  'AlertFilter',
  'AlertHoldCount',
  'AlertLogStatus',
  'IsAlertPrimaryFocalPoint',
  'RequestingAlertFocalPoint',
  'AlertStatus',
  'IsAllowAddToCluster',
  'IsAnyNetSupport',
  'IsHPRTowerSupport',
  'IsVirtualAPPNSupport',
  'AutocreateAPPCDeviceLimit',
  'DDMAndDRDARequestAccess',
  'DefaultISDNConnectionList',
  'DefaultMode',
  'ISDNNetworkType',
  'DataCompressionOption',
  'IntermediateDataCompressionLevel',
  'HPRPathSwitchTimers',
  'JobAction',
  'LocalControlPointName',
  'DefaultLocalLocationName',
  'LocalNetworkID',
  'MaxIntermediateSessionsNumber',
  'MaxHopCount',
  'ModemCountryRegionID',
  'MessageQueueBySNADS',
  'ServerNetworkID',
  'APPNNodeType',
  'OutputQueueName',
  'ClientRequestAccess',
  'RouteAdditionResistance',
];

/** Labels of letters, digits and inner hyphens, within the kernel's 64 characters. */
const HOST_NAME = /^(?=.{1,64}$)[a-z\d](?:[a-z\d-]*[a-z\d])?(?:\.[a-z\d](?:[a-z\d-]*[a-z\d])?)*$/i;

async function attributes(ctx: Context) {
  const host = hostOf(ctx);
  const [name, configured] = [await hostName(host), configuredHostName(host.root)];
  return {
    InstanceID: NETWORK_ATTRIBUTES,
    ElementName: NETWORK_ATTRIBUTES,
    Caption: NETWORK_ATTRIBUTES,
    Description: NETWORK_ATTRIBUTES,
    SystemName: name,
    PendingSystemName: configured === name ? undefined : configured,
    NetworkServerDomain: (await sambaServer(host))?.workgroup,
  };
}

/** Sets the name that the host takes when it next starts. The name in use, which is in every key, stays. */
async function setPendingName(ctx: Context, name: unknown): Promise<void> {
  if (!ctx.config.enableHostChanges || ctx.caller.role !== 'admin') {
    throw new CimError('ACCESS_DENIED', "changing the host's name needs an administrator and enableHostChanges=true");
  }
  if (typeof name !== 'string' || !HOST_NAME.test(name)) {
    throw new CimError('INVALID_PARAMETER', 'a host name has 1 to 64 letters, digits, inner hyphens and dots');
  }
  const { root } = hostOf(ctx);
  const path = root.exists('/etc/hostname') && root.locate(root.realPath('/etc/hostname') ?? '');
  if (!path) throw new CimError('NOT_SUPPORTED', 'this host does not keep its name in /etc/hostname');
  try {
    // Every user must be able to read the name, whatever the old file allowed.
    replaceFile(path, { content: Buffer.from(`${name}\n`), mode: 0o644 }, null);
  } catch (error) {
    throw new CimError('FAILED', `cannot write /etc/hostname: ${(error as Error).message}`);
  }
  ctx.log(`${ctx.user} set the host's next name to ${name}`);
}

export const networkAttributes = defineProvider<IBMi_NetworkSettingData>({
  enumerate: async (ctx) => [await attributes(ctx)],
  async modify(ctx, keys, changes) {
    if (keys.InstanceID !== NETWORK_ATTRIBUTES) {
      throw new CimError('NOT_FOUND', `the one instance of ${ctx.className} has InstanceID "${NETWORK_ATTRIBUTES}"`);
    }
    // Clients often send back the whole instance, so only what differs is a change.
    const current: Readonly<Record<string, unknown>> = await attributes(ctx);
    const changed = Object.entries(changes).filter(([name, value]) => (value ?? null) !== (current[name] ?? null));
    const fixed = changed.find(([name]) => name !== 'SystemName' && name !== 'PendingSystemName');
    if (fixed) throw new CimError('NOT_SUPPORTED', `${fixed[0]} cannot be changed on this host; SystemName can`);
    if (new Set(changed.map(([, value]) => value)).size > 1) {
      throw new CimError('INVALID_PARAMETER', 'SystemName and PendingSystemName ask for different names');
    }
    // Clearing the pending name keeps the one in use.
    const [property, name] = changed[0] ?? [];
    if (property) await setPendingName(ctx, name ?? (property === 'PendingSystemName' ? current.SystemName : name));
  },
  unsupported: NO_COUNTERPART,
});
