import { mainSystem } from './collect.js';
import { classesByKind, isHardware, KINDS, type Kind, kindOf } from './kinds.js';
import { amountOf, nameOf, type Row, type Rows, type Snapshot, textOf } from './snapshot.js';
import { type Declarations, timeText, valueText } from './words.js';

/** Degraded, stressed, predictive failure, error, non-recoverable error, supporting entity in error. */
const BAD_STATUSES = new Set([3, 4, 5, 6, 7, 16]);
const HEALTHY = 5;

export type Facts = ReturnType<typeof factsOf>;

export function total(amounts: readonly (number | undefined)[]): number | undefined {
  return amounts.reduce((sum, amount) => (amount === undefined ? sum : (sum ?? 0) + amount), undefined);
}

const times = (amount: number | undefined, factor: number | undefined) => amount && factor && amount * factor;
const partOf = (row: Row) => ({
  name: nameOf(row),
  manufacturer: textOf(row, 'Manufacturer'),
  model: textOf(row, 'Model', 'PartNumber'),
  serial: textOf(row, 'SerialNumber'),
});

/** What people ask about a host, in plain terms, whichever server's classes the snapshot has. */
export function factsOf(snapshot: Snapshot<Rows>, declarations: Declarations) {
  const classesOf = classesByKind(snapshot);
  const rowsOf = (kind: Kind) => classesOf(kind).flatMap((rows) => [...rows]);
  const word = (kind: Kind | undefined, row: Row, name: string) => {
    const text = valueText(row[name], declarations(kind?.className ?? 'CIM_LogicalDevice', row, name));
    return /^(?:Unknown|Other|)$/.test(text) ? undefined : text;
  };
  const status = (row: Row) => word(undefined, row, 'OperationalStatus');
  const each = <T>(kind: Kind, describe: (row: Row, coded: (name: string) => string | undefined) => T) =>
    classesOf(kind).flatMap((rows) => Array.from(rows, (row) => describe(row, (name) => word(kind, row, name))));
  return {
    system: systemFacts(rowsOf),
    processors: each(KINDS.processor, (row, coded) => ({
      ...partOf(row),
      name: textOf(row, 'DeviceID') ?? nameOf(row),
      model: textOf(row, 'Model', 'OtherFamilyDescription') ?? coded('Family') ?? textOf(row, 'ElementName'),
      cores: amountOf(row, 'NumberOfEnabledCores'),
      threads: amountOf(row, 'NumberOfLogicalProcessors'),
      megahertz: amountOf(row, 'MaxClockSpeed', 'CurrentClockSpeed'),
      status: status(row),
    })),
    modules: each(KINDS.module, (row, coded) => ({
      ...partOf(row),
      bytes: amountOf(row, 'Capacity'),
      type: textOf(row, 'MemoryTypeName') ?? coded('MemoryType'),
      form: coded('FormFactor'),
      speed: amountOf(row, 'ConfiguredMemoryClockSpeed', 'MaxMemorySpeed'),
      status: status(row),
    })),
    disks: each(KINDS.disk, (row, coded) => ({
      ...partOf(row),
      bytes: amountOf(row, 'Capacity') ?? times(amountOf(row, 'MaxMediaSize'), 1000),
      type: coded('DiskType'),
      bus: coded('InterconnectType'),
      status: status(row),
    })),
    arrays: each(KINDS.extent, (row) => ({
      name: nameOf(row),
      level: textOf(row, 'RAIDLevel'),
      bytes: times(amountOf(row, 'NumberOfBlocks'), amountOf(row, 'BlockSize')),
      members: valueText(row.Members),
      status: status(row),
    })).filter(({ level }) => level !== undefined),
    fileSystems: each(KINDS.fileSystem, (row) => ({
      name: textOf(row, 'Root') ?? nameOf(row),
      type: textOf(row, 'FileSystemType'),
      source: textOf(row, 'MountSource'),
      bytes: amountOf(row, 'FileSystemSize'),
      free: row.AvailableSpace === 0 ? 0 : amountOf(row, 'AvailableSpace'),
    })),
    ports: each(KINDS.port, (row, coded) => ({
      name: nameOf(row),
      type: coded('LinkTechnology'),
      address: textOf(row, 'PermanentAddress') ?? (valueText(row.NetworkAddresses) || undefined),
      speed: amountOf(row, 'Speed'),
      status: status(row),
    })),
    addresses: each(KINDS.address, (row) => ({
      address: textOf(row, 'IPv4Address', 'IPv6Address', 'Address') ?? nameOf(row),
      port: textOf(row, 'LineName'),
    })),
    cards: rowsOf(KINDS.card).flatMap((row) => (row.HostingBoard === true ? [] : [partOf(row)])),
    packages: each(KINDS.package, (row) => ({
      name: nameOf(row),
      version: textOf(row, 'VersionString'),
      architecture: textOf(row, 'Architecture'),
    })),
    degraded: Object.entries(snapshot.classes).flatMap(([className, rows]) => {
      const kind = kindOf(className, rows.at(0) ?? {});
      if (kind && !isHardware(kind.area)) return [];
      return [...degradedIn(rows)].map((row) => ({
        kind: kind?.noun ?? className,
        name: nameOf(row),
        status: (hasBadStatus(row) ? status(row) : word(undefined, row, 'HealthState')) ?? '',
      }));
    }),
  };
}

function hasBadStatus({ OperationalStatus: statuses }: Row): boolean {
  return Array.isArray(statuses) && statuses.some((status) => BAD_STATUSES.has(Number(status)));
}

function* degradedIn(rows: Rows): Generator<Row> {
  for (const row of rows) if (hasBadStatus(row) || Number(row.HealthState) > HEALTHY) yield row;
}

function systemTitle(os: Row | undefined): string | undefined {
  const titles = [textOf(os, 'ElementName'), textOf(os, 'Caption')];
  const title = titles.find((text) => text && !/^(?:the current )?operating system$/i.test(text));
  if (title && /\p{L}/u.test(title)) return title;
  // OpenPegasus may give only the release as the caption, and the product as the name. Others give the host's name there.
  const name = textOf(os, 'Name');
  return [name !== textOf(os, 'CSName') && name, title].filter(Boolean).join(' ') || undefined;
}

function systemFacts(rowsOf: (kind: Kind) => readonly Row[]) {
  const system = mainSystem(rowsOf(KINDS.system));
  const [os] = rowsOf(KINDS.os);
  const [firmware] = rowsOf(KINDS.firmware);
  const machine = (...names: string[]) =>
    [rowsOf(KINDS.details)[0], rowsOf(KINDS.chassis)[0], system].map((row) => textOf(row, ...names)).find(Boolean);
  const board = rowsOf(KINDS.card).find((row) => row.HostingBoard === true);
  const time = (text: string | undefined) => text && timeText(text);
  const nodes = rowsOf(KINDS.memory).filter((row) => row.Primordial === true);
  return {
    manufacturer: machine('Manufacturer'),
    model: machine('Model', 'MachineTypeModel'),
    serial: machine('SerialNumber'),
    board: board && partOf(board),
    firmware: textOf(firmware, 'Version'),
    firmwareMaker: textOf(firmware, 'Manufacturer'),
    firmwareDate: time(textOf(firmware, 'ReleaseDate')),
    os: systemTitle(os),
    kernel: textOf(os, 'KernelRelease'),
    osVersion: textOf(os, 'Version'),
    started: time(textOf(os, 'LastBootUpTime')),
    installedMemory: total(rowsOf(KINDS.module).map((row) => amountOf(row, 'Capacity'))),
    usableMemory:
      times(amountOf(os, 'TotalVisibleMemorySize'), 1024) ??
      total(nodes.map((row) => times(amountOf(row, 'NumberOfBlocks'), amountOf(row, 'BlockSize')))),
  };
}
