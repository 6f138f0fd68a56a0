import type { Context } from 'cimbal/sdk';
import type * as Cim from '../classes.js';
import { enabledState, status } from '../common/health/status.js';
import { driverState } from '../common/health/storage.js';
import { type Kind, named } from '../common/kinds.js';
import { association, links, via } from '../common/links.js';
import { labels } from '../common/properties/resource.js';
import type { Refs } from '../common/refs/scoped.js';
import { DISK, disksBelow } from '../common/refs/storage.js';
import { eachOfFew, instancesOf } from '../common/rows.js';
import { hostOf, perRequest, scopeKeys } from '../common/scope.js';
import { scsiHosts } from '../probes/storage/adapters.js';
import type { Transport } from '../probes/storage/attachment.js';
import { blockIndex } from '../probes/storage/block-index.js';
import type { Disk, DiskPath } from '../probes/storage/disk.js';
import { extentOf, extents } from '../probes/storage/extents.js';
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
  const onAdapters = new Map((await portsOf(ctx, 'hba', 'raid')).map((port) => [port.host.name, port]));
  const found = new Map<string, Endpoint>();
  for (const { name, fc, transport, state } of await scsiHosts(hostOf(ctx))) {
    const port = onAdapters.get(name);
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

/** The endpoints that are there whatever disks the host has. */
const ports = perRequest(async (ctx) => {
  const hosts = await initiators(ctx);
  const byName = new Map([...hosts.values()].map((endpoint) => [endpoint.name, endpoint]));
  const remote = new Map<string | undefined, Endpoint>();
  for (const { name: port, wwpn: name = port, state, isTarget } of await fcRemotePorts(hostOf(ctx))) {
    if (!isTarget) continue;
    // Several initiators may see one target.
    const endpoint = byName.get(name) ?? { className: GENERIC, name, role: 'target', transport: 'FC', state };
    if (state === 'Online') endpoint.state = state;
    byName.set(name, endpoint);
    remote.set(port, endpoint);
  }
  return { hosts, remote, byName };
});

async function pathsTo(ctx: Context, disk: Disk): Promise<Path[]> {
  const { hosts, remote } = await ports(ctx);
  const paths = new Map<string, Path>();
  for (const path of disk.paths) {
    const initiator = hosts.get(path.scsiHost ?? '');
    if (!initiator || !path.scsiAddress) continue;
    const target = remote.get(path.remotePort) ?? {
      className: initiator.className === ON_HBA ? ON_DISK : GENERIC,
      name: `${initiator.name}:${path.scsiAddress.split(':').slice(1, 3).join(':')}`,
      role: 'target',
      transport: path.transport,
    };
    paths.set(`${initiator.name} ${target.name}`, { initiator, target, path });
  }
  return [...paths.values()];
}

/** The kernel's names for what an endpoint is: a SCSI host, remote ports, or a target such as `2:0:1`. */
async function placesOf(ctx: Context, name: string): Promise<string[]> {
  const { hosts, remote } = await ports(ctx);
  const called = (endpoints: Map<string | undefined, Endpoint>, wanted: string | undefined) =>
    [...endpoints].flatMap(([place, endpoint]) => (endpoint.name === wanted && place ? [place] : []));
  const [, initiator, target] = /^(.+)(:\d+:\d+)$/.exec(name) ?? [];
  const targets = called(hosts, initiator).map((host) => host.slice('host'.length) + target);
  return [...called(hosts, name), ...called(remote, name), ...targets];
}

/** A target that is no Fibre Channel port is known only by the disks behind it, and the first of them will do. */
async function targetCalled(ctx: Context, name: string): Promise<Endpoint | undefined> {
  const host = hostOf(ctx);
  const { attached } = await blockIndex(host);
  for (const device of (await placesOf(ctx, name)).flatMap((place) => attached.get(place) ?? [])) {
    const extent = await extentOf(host, device);
    const paths = extent?.kind === 'disk' ? await pathsTo(ctx, extent.disk) : [];
    const found = paths.find(({ target }) => target.name === name);
    if (found) return found.target;
  }
  return undefined;
}

const ENDPOINT: Kind<Endpoint> = {
  ...named(GENERIC, ON_HBA, ON_DISK),
  classOf: ({ className }) => className,
  async ids(ctx) {
    const host = hostOf(ctx);
    const paths = await host.map((await extents(host)).all, (extent) =>
      extent.kind === 'disk' ? pathsTo(ctx, extent.disk) : undefined,
    );
    return new Set([...(await ports(ctx)).byName.keys(), ...paths.flat().map(({ target }) => target.name)]);
  },
  read: async (ctx, name) => (await ports(ctx)).byName.get(name) ?? targetCalled(ctx, name),
};

/** From an endpoint to the disks that are reached through it. */
const THROUGH = via(ENDPOINT, async (ctx, name) => {
  const ids = await hostOf(ctx).map(await placesOf(ctx, name), (place) => disksBelow(ctx, place));
  return ids.flat();
});

const endpointRef = (refs: Refs, { className, name }: Endpoint) => refs.endpoint(className, name);

const endpointsOf = (kind: string) =>
  instancesOf(ENDPOINT)<Cim.IBM_SCSIProtocolEndpoint>((endpoint, _refs, ctx) => endpointRow(ctx, kind, endpoint));

export const scsiEndpoint = endpointsOf('SCSI Protocol Endpoint');
export const hbaEndpoint = endpointsOf('Protocol Endpoint on HBA');
export const diskEndpoint = endpointsOf('Protocol Endpoint on disk');

function pathState({ state, access = '' }: DiskPath): number {
  const { health } = driverState(state);
  if (health === 'failed' || health === 'disconnected') return PATH.error;
  if (health === 'stopped' || access === 'unavailable') return PATH.disabled;
  if (access === 'standby') return PATH.passive;
  if (access === 'transitioning') return PATH.transitioning;
  return health === 'ok' ? PATH.active : PATH.unknown;
}

export const logicalUnitPath = association<Cim.IBM_SCSIInitiatorTargetLogicalUnitPath>(
  links(DISK, [THROUGH], async (disk, refs, ctx) =>
    (await pathsTo(ctx, disk)).map(({ initiator, target, path }) => {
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
    }),
  ),
);

export const diskImplementation = association<Cim.IBM_DiskDriveSAPImplementation>(
  links(DISK, [THROUGH], async (disk, refs, ctx) =>
    (await pathsTo(ctx, disk))
      .filter(({ target }) => target.className === ON_DISK)
      .map(({ target }) => ({ Antecedent: refs.disk(disk), Dependent: endpointRef(refs, target) })),
  ),
);

export const hbaImplementation = eachPort(
  'hba',
  'raid',
)<Cim.IBM_HBADeviceSAPImplementation>(({ id }, refs) => ({
  Antecedent: refs.device('IBM_SPIPort', id),
  Dependent: refs.endpoint(ON_HBA, id),
}));

export const hostedInitiator = eachOfFew(async (ctx) => [
  ...(await initiators(ctx)).values(),
])<Cim.IBM_FCHostedAccessPoint>((endpoint, refs) =>
  endpoint.onRaid ? undefined : { Antecedent: refs.system, Dependent: endpointRef(refs, endpoint) },
);
