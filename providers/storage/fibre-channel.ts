import type { Context } from 'cimbal/sdk';
import type * as Cim from '../classes.js';
import { driverState, type State } from '../common/health/storage.js';
import { logicalDevice } from '../common/properties/resource.js';
import type { Refs } from '../common/refs/scoped.js';
import { eachOfFew } from '../common/rows.js';
import { hostOf } from '../common/scope.js';
import { type FcPort, fcCounter, fcPorts } from '../probes/storage/fibre-channel.js';
import { adapterRef, controlledBy, eachAdapter, eachPort, portControllerRow, softwareLinks } from './adapters.js';

/** DMTF's ControllerType and LinkTechnology, and its UsageRestriction. */
const FC = 4;
const BACK_END_ONLY = 3;
/** DMTF's PortType: N, NL or Other. */
const PORT_TYPES: readonly (readonly [RegExp, number])[] = [
  [/^(?:NPort|NPIV|Point-To-Point)/, 10],
  [/^N?LPort/, 11],
  [/^Other/, 1],
];

const eachFcPort = eachOfFew((ctx) => fcPorts(hostOf(ctx)));
const portRef = (refs: Refs, port: FcPort) => refs.device('IBM_FCPort', port.id);

/** For a port, "Offline" means that someone has turned it off. */
export const portState = (state: string | undefined): State =>
  state === 'Offline' ? { health: 'stopped', enabled: false } : driverState(state);

export const fcPort = eachFcPort<Cim.IBM_FCPort>(async (port, _refs, ctx) => {
  const PortType = PORT_TYPES.find(([pattern]) => pattern.test(port.type ?? ''))?.[1] ?? 0;
  return {
    ...(await logicalDevice(ctx, 'FC Port', { id: port.id, name: port.name, ...portState(port.state) })),
    PermanentAddress: port.wwpn,
    NetworkAddresses: port.portId === undefined ? undefined : [port.portId],
    NodeName: port.wwnn,
    FabricName: port.fabricName,
    PortState: port.state,
    PortType,
    OtherPortType: PortType === 1 ? port.type : undefined,
    LinkTechnology: FC,
    UsageRestriction: BACK_END_ONLY,
    Speed: port.speed,
    MaxSpeed: port.maxSpeed,
    SupportedMaximumTransmissionUnit: port.maxFrameBytes,
    SupportedCOS: port.classes,
    SupportedFC4Types: port.supportedFc4Types,
    ActiveFC4Types: port.activeFc4Types,
  };
});

export const portController = eachAdapter('fc')<Cim.IBM_PortController>(async (adapter, _refs, ctx) => ({
  ...(await portControllerRow(ctx, 'Port Controller', adapter)),
  ControllerType: FC,
}));

function statistics(ctx: Context, port: FcPort) {
  const { root } = hostOf(ctx);
  const counter = (name: string) => fcCounter(root, port, name);
  // A word has four bytes. The count wraps, as a counter does.
  const bytes = (words: bigint | undefined) => (words === undefined ? undefined : BigInt.asUintN(64, words * 4n));
  return {
    StatisticTime: root.live ? new Date() : undefined,
    BytesReceived: bytes(counter('rx_words')),
    BytesTransmitted: bytes(counter('tx_words')),
    PacketsReceived: counter('rx_frames'),
    PacketsTransmitted: counter('tx_frames'),
    CRCErrors: counter('invalid_crc_count'),
    InvalidTransmissionWords: counter('invalid_tx_word_count'),
    LinkFailures: counter('link_failure_count'),
    LossOfSignalCounter: counter('loss_of_signal_count'),
    LossOfSyncCounter: counter('loss_of_sync_count'),
    PrimitiveSeqProtocolErrCount: counter('prim_seq_protocol_err_count'),
    LIPCount: counter('lip_count'),
    NOSCount: counter('nos_count'),
    ErrorFrames: counter('error_frames'),
    DumpedFrames: counter('dumped_frames'),
  };
}

export const fcPortStatistics = eachFcPort<Cim.IBM_FCPortStatistics>((port, _refs, ctx) => ({
  InstanceID: port.id,
  ElementName: port.name,
  Caption: 'HBA Port Statistics',
  Description: `Statistics of the Fibre Channel port ${port.name}`,
  ...statistics(ctx, port),
}));

export const fcStatisticalData = eachFcPort<Cim.IBM_FCElementStatisticalData>((port, refs, ctx) => ({
  ManagedElement: portRef(refs, port),
  Stats: ctx.ref('IBM_FCPortStatistics', { InstanceID: port.id }),
}));

export const fcSystemDevice = eachFcPort<Cim.IBM_FCSystemDevice>((port, refs) => ({
  GroupComponent: refs.system,
  PartComponent: portRef(refs, port),
}));

export const fcImplementation = eachFcPort<Cim.IBM_FCDeviceSAPImplementation>((port, refs) => ({
  Antecedent: portRef(refs, port),
  Dependent: refs.endpoint('IBM_SCSIProtocolEndpoint', port.id),
}));

export const fcControlledBy = eachPort('fc')<Cim.IBM_FCControlledBy>(
  ({ adapter, host }, refs) => host.fc && controlledBy(adapterRef(refs, adapter), portRef(refs, host.fc)),
);

export const fcSoftware = eachAdapter('fc')<Cim.IBM_FCElementSoftwareIdentity>((adapter, refs, ctx) =>
  softwareLinks(ctx, adapter, adapterRef(refs, adapter)),
);
