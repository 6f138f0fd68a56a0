import { type Facts, factsOf, total } from './facts.js';
import { classesByKind, KINDS, type Kind } from './kinds.js';
import type { Rows, Snapshot } from './snapshot.js';
import {
  clockSpeed,
  counted,
  type Declarations,
  diskSize,
  linkSpeed,
  memorySize,
  momentText,
  naturalOrder,
} from './words.js';

/** A table for people. Without `columns` its rows are pairs of a label and a value. */
export interface Section {
  readonly title: string;
  readonly columns?: readonly string[];
  readonly rows: readonly (readonly string[])[];
}

type Cell = string | number | undefined;

/** A table with a row for each item, and without the columns that are empty throughout. */
export function sectionOf<T>(title: string, items: readonly T[], columns: Record<string, (item: T) => Cell>): Section {
  const filled = Object.entries(columns).filter(([, cell]) => items.some((item) => (cell(item) ?? '') !== ''));
  return {
    title,
    columns: filled.map(([heading]) => heading),
    rows: items.map((item) => filled.map(([, cell]) => String(cell(item) ?? ''))),
  };
}

const joined = (separator: string, ...parts: (Cell | false)[]) => parts.filter(Boolean).join(separator);
const some = (count: number | undefined, noun: string) => count && counted(count, noun);
const hardwareAddress = (text = '') => (/^(?:[\da-f]{2}){6,}$/i.test(text) ? text.replace(/..(?!$)/g, '$&:') : text);

function byName<T extends { name: string }>(items: readonly T[]): T[] {
  return items.toSorted((a, b) => naturalOrder(a.name, b.name));
}

/** The sections that have something to say. The first is the overview. */
export function summaryOf(snapshot: Snapshot<Rows>, declarations: Declarations): Section[] {
  const facts = factsOf(snapshot, declarations);
  const addresses = new Map<string | undefined, string[]>(facts.ports.map(({ name }) => [name, []]));
  const unplaced: string[] = [];
  for (const { port, address } of facts.addresses) (addresses.get(port) ?? unplaced).push(address);
  return [
    overview(snapshot, facts),
    sectionOf('Needs attention', facts.degraded, {
      Part: (part) => `${part.kind} ${part.name}`,
      Status: (part) => part.status,
    }),
    sectionOf('Processors', facts.processors, {
      Socket: (cpu) => cpu.name,
      Model: (cpu) => cpu.model,
      Cores: (cpu) => cpu.cores,
      Threads: (cpu) => cpu.threads,
      Clock: (cpu) => clockSpeed(cpu.megahertz),
      Status: (cpu) => cpu.status,
    }),
    sectionOf('Memory modules', byName(facts.modules), {
      Slot: (module) => module.name,
      Size: (module) => memorySize(module.bytes),
      Type: (module) => joined(' ', module.type, module.form),
      Speed: (module) => module.speed && `${module.speed} MT/s`,
      Manufacturer: (module) => module.manufacturer,
      Part: (module) => module.model,
      Serial: (module) => module.serial,
      Status: (module) => module.status,
    }),
    sectionOf('Disks', facts.disks, {
      Disk: (disk) => disk.name,
      Size: (disk) => diskSize(disk.bytes),
      Type: (disk) => disk.type,
      Bus: (disk) => disk.bus,
      Model: (disk) => disk.model,
      Serial: (disk) => disk.serial,
      Status: (disk) => disk.status,
    }),
    sectionOf('RAID arrays', byName(facts.arrays), {
      Array: (array) => array.name,
      Level: (array) => array.level,
      Size: (array) => diskSize(array.bytes),
      Status: (array) => array.status,
      Members: (array) => array.members,
    }),
    sectionOf('File systems', facts.fileSystems, {
      Mount: (mount) => mount.name,
      Type: (mount) => mount.type,
      Size: (mount) => diskSize(mount.bytes),
      Free: (mount) => diskSize(mount.free),
      Source: (mount) => mount.source,
    }),
    sectionOf('Network ports', facts.ports, {
      Port: (port) => port.name,
      Type: (port) => port.type,
      Speed: (port) => linkSpeed(port.speed),
      Status: (port) => port.status,
      'Hardware address': (port) => hardwareAddress(port.address),
      'IP addresses': (port) => addresses.get(port.name)?.join(', '),
    }),
    sectionOf('IP addresses', unplaced, { Address: (address) => address }),
    sectionOf('Cards and adapters', byName(facts.cards), {
      Location: (card) => card.name,
      Manufacturer: (card) => card.manufacturer,
      Model: (card) => card.model,
      Serial: (card) => card.serial,
    }),
    sectionOf('Could not be read', snapshot.errors, { Class: (each) => each.class, Cause: (each) => each.message }),
  ].filter(({ rows }) => rows.length > 0);
}

function overview(snapshot: Snapshot<Rows>, { system, processors, modules, disks }: Facts): Section {
  const classesOf = classesByKind(snapshot);
  const countOf = (kind: Kind) => total(classesOf(kind).map(({ length }) => length));
  const count = (...kinds: (keyof typeof KINDS)[]) =>
    joined(', ', ...kinds.map((kind) => some(countOf(KINDS[kind]), KINDS[kind].noun)));
  const lines = {
    Machine: joined(' ', system.manufacturer, system.model),
    'Serial number': system.serial,
    Board: joined(' ', system.board?.manufacturer, system.board?.model),
    Firmware: joined(' ', system.firmwareMaker, system.firmware, system.firmwareDate && `of ${system.firmwareDate}`),
    System:
      system.osVersion && system.os?.includes(system.osVersion) ? system.os : joined(', ', system.os, system.osVersion),
    Kernel: system.kernel,
    Started: system.started,
    Processors: joined(
      ', ',
      some(processors.length, 'socket'),
      some(total(processors.map(({ cores }) => cores)), 'core'),
      some(total(processors.map(({ threads }) => threads)), 'thread'),
    ),
    Memory: joined(
      ', ',
      system.installedMemory && `${memorySize(system.installedMemory)} in ${counted(modules.length, 'module')}`,
      system.usableMemory && `${memorySize(system.usableMemory)} usable`,
    ),
    Storage: joined(' in ', diskSize(total(disks.map(({ bytes }) => bytes))), some(disks.length, 'disk')),
    Devices: count('pci', 'controller', 'drive', 'connector', 'fan', 'display', 'printer'),
    Software: count('package', 'update'),
    Accounts: count('user', 'group'),
    Collected: momentText(snapshot.collectedAt),
  };
  return {
    title: snapshot.host,
    rows: Object.entries(lines).flatMap(([label, text]) => (text ? [[label, text]] : [])),
  };
}
