import type { Context } from 'cimbal/sdk';
import type * as Cim from '../classes.js';
import { enabledState, status } from '../common/health/status.js';
import { driverState } from '../common/health/storage.js';
import { labels } from '../common/properties/resource.js';
import type { Refs } from '../common/refs/scoped.js';
import { eachOf } from '../common/rows.js';
import { hostOf, scopeKeys } from '../common/scope.js';
import { scsiHosts } from '../probes/storage/adapters.js';
import type { Transport } from '../probes/storage/attachment.js';
import type { Disk, DiskPath } from '../probes/storage/disk.js';
import { disks } from '../probes/storage/disks.js';
import { fcRemotePorts } from '../probes/storage/fibre-channel.js';
import { eachPort, OTHER, portsOf } from './adapters.js';
import { portState } from './fibre-channel.js';

/** DMTF's values. */
const ROLES = { initiator: 2, target: 3 };
const CONNECTIONS: Partial<Record<Transport, number>> = { FC: 2, iSCSI: 7, SAS: 8 };
const FIBRE_CHANNEL_IF = 56;
const PATH = { unknown: 0, active: 2, passive: 3, disabled: 4, error: 5, transitioning: 9 };
const NO_OVERRIDE = 4;

const GENERIC = 'IBM_SCSIProtocolEndpoint';
const ON_HBA = 'IBM_HBAProtocolEndpoint';
const ON_DISK = 'IBM_DiskDriveProtocolEndpoint';

interface EndpointFacts {
  name: string;
  role: keyof typeof ROLES;
  transport?: Transport;
  state?: string;
}

interface Endpoint extends EndpointFacts {
  className: string;
  /** For an initiator: whether a RAID controller's system holds it, and not the host. */
  onRaid?: boolean;
}

interface Path {
  initiator: Endpoint;
  target: Endpoint;
  disk: Disk;
  path: DiskPath;
}

export async function endpointRow(ctx: Context, kind: string, { name, role, transport, state }: EndpointFacts) {
  const isFc = transport === 'FC';
  const { health, enabled } = isFc ? portState(state) : driverState(state);
  const ConnectionType = transport && (CONNECTIONS[transport] ?? OTHER);
  return {
    ...(await scopeKeys(ctx)),
    Name: name,
    NameFormat: isFc && /^[\dA-F]{16}$/.test(name) ? 'WWN' : 'ResourceName',
    ...labels(kind, name),
    ...status(health),
    ...enabledState(enabled),
    Role: ROLES[role],
    ConnectionType,
    OtherConnectionType: ConnectionType === OTHER ? transport : undefined,
    ProtocolIFType: isFc ? FIBRE_CHANNEL_IF : OTHER,
    OtherTypeDescription: isFc ? undefined : 'SCSI',
  };
}

/** By the kernel's name for the host. */
async function initiators(ctx: Context): Promise<Map<string, Endpoint>> {
  const ports = new Map((await portsOf(ctx, 'hba', 'raid')).map((port) => [port.host.name, port]));
  const found = new Map<string, Endpoint>();
  for (const { name, fc, transport, state } of await scsiHosts(hostOf(ctx))) {
    const port = ports.get(name);
    found.set(name, {
      className: port ? ON_HBA : GENERIC,
      name: port?.id ?? fc?.id ?? name,
      role: 'initiator',
      transport,
      state: fc ? fc.state : state,
      onRaid: port?.adapter.kind === 'raid',
    });
  }
  return found;
}

/** Every SCSI endpoint, and the paths that run between them to disks. */
async function fabric(ctx: Context): Promise<{ endpoints: Endpoint[]; paths: Path[] }> {
  const hosts = await initiators(ctx);
  const endpoints = new Map([...hosts.values()].map((endpoint) => [endpoint.name, endpoint]));
  /** Several initiators may see one target. */
  const targetOf = (facts: Omit<Endpoint, 'role'>): Endpoint => {
    const endpoint = endpoints.get(facts.name) ?? { ...facts, role: 'target' };
    if (facts.state === 'Online') endpoint.state = facts.state;
    endpoints.set(facts.name, endpoint);
    return endpoint;
  };
  const remote = new Map<string | undefined, Endpoint>();
  for (const { name, wwpn, state, isTarget } of await fcRemotePorts(hostOf(ctx))) {
    if (isTarget) remote.set(name, targetOf({ className: GENERIC, name: wwpn ?? name, transport: 'FC', state }));
  }
  const paths = new Map<string, Path>();
  for (const disk of await disks(hostOf(ctx))) {
    for (const path of disk.paths) {
      const initiator = hosts.get(path.scsiHost ?? '');
      if (!initiator || !path.scsiAddress) continue;
      const name = `${initiator.name}:${path.scsiAddress.split(':').slice(1, 3).join(':')}`;
      const className = initiator.className === ON_HBA ? ON_DISK : GENERIC;
      const target = remote.get(path.remotePort) ?? targetOf({ className, name, transport: path.transport });
      paths.set(`${initiator.name} ${target.name} ${disk.name}`, { initiator, target, disk, path });
    }
  }
  return { endpoints: [...endpoints.values()], paths: [...paths.values()] };
}

const endpointRef = (refs: Refs, { className, name }: Endpoint) => refs.endpoint(className, name);
const eachPath = eachOf(async (ctx) => (await fabric(ctx)).paths);

const endpointsOf = (className: string, kind: string) =>
  eachOf(async (ctx) =>
    (await fabric(ctx)).endpoints.filter((endpoint) => endpoint.className === className),
  )<Cim.IBM_SCSIProtocolEndpoint>((endpoint, _refs, ctx) => endpointRow(ctx, kind, endpoint));

export const scsiEndpoint = endpointsOf(GENERIC, 'SCSI Protocol Endpoint');
export const hbaEndpoint = endpointsOf(ON_HBA, 'Protocol Endpoint on HBA');
export const diskEndpoint = endpointsOf(ON_DISK, 'Protocol Endpoint on disk');

function pathState({ state, access = '' }: DiskPath): number {
  const { health } = driverState(state);
  if (health === 'failed' || health === 'disconnected') return PATH.error;
  if (health === 'stopped' || access === 'unavailable') return PATH.disabled;
  if (access === 'standby') return PATH.passive;
  if (access === 'transitioning') return PATH.transitioning;
  return health === 'ok' ? PATH.active : PATH.unknown;
}

export const logicalUnitPath = eachPath<Cim.IBM_SCSIInitiatorTargetLogicalUnitPath>(
  ({ initiator, target, disk, path }, refs) => {
    const unit = Number(path.scsiAddress?.split(':')[3]);
    return {
      Initiator: endpointRef(refs, initiator),
      Target: endpointRef(refs, target),
      LogicalUnit: refs.disk(disk),
      OSDeviceName: `/dev/${path.name}`,
      LogicalUnitNumber: unit <= 0xffff ? unit : undefined,
      State: pathState(path),
      AdministrativeOverride: NO_OVERRIDE,
    };
  },
);

export const diskImplementation = eachPath<Cim.IBM_DiskDriveSAPImplementation>(({ target, disk }, refs) =>
  target.className === ON_DISK ? { Antecedent: refs.disk(disk), Dependent: endpointRef(refs, target) } : undefined,
);

export const hbaImplementation = eachPort(
  'hba',
  'raid',
)<Cim.IBM_HBADeviceSAPImplementation>(({ id }, refs) => ({
  Antecedent: refs.device('IBM_SPIPort', id),
  Dependent: refs.endpoint(ON_HBA, id),
}));

export const hostedInitiator = eachOf(async (ctx) => [
  ...(await initiators(ctx)).values(),
])<Cim.IBM_FCHostedAccessPoint>((endpoint, refs) =>
  endpoint.onRaid ? undefined : { Antecedent: refs.system, Dependent: endpointRef(refs, endpoint) },
);
