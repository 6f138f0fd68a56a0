import { defineProbe } from '../../host/host.js';
import type { Sysroot } from '../../host/sysroot.js';
import { type Attachment, attachmentOf } from './attachment.js';
import { readBlocks, udevProperties } from './block.js';
import { blockIndex } from './block-index.js';
import { type Inquiry, readInquiry } from './inquiry.js';

export type ScsiKind = 'cd' | 'dvd' | 'tape' | 'library' | 'enclosure';

/** A SCSI device that is not a disk. */
export interface ScsiDevice extends Inquiry, Attachment {
  kind: ScsiKind;
  /** The kernel's name (`sr0`, `st0`, `sch0`, `sg3`), or its SCSI address where no driver has named it. */
  name: string;
  state?: string;
  /** For an optical drive. */
  writes?: boolean;
  /** For an enclosure: the status of each slot, fan and so on, such as `OK`, `critical` or `not installed`. */
  components?: string[];
}

/** By peripheral device type: the kind, and the directory in which its driver names it. */
const TYPES: Readonly<Record<number, readonly [ScsiKind, string]>> = {
  1: ['tape', 'scsi_tape'],
  8: ['library', 'scsi_changer'],
  13: ['enclosure', 'scsi_generic'],
};

/** Reads /proc/sys/dev/cdrom/info, a table with a column for each drive, into what each drive can do. */
function parseCdromInfo(text: string): Map<string, Set<string>> {
  const rows = text.split('\n').map((line) => line.split(/:\s+/));
  const cells = (row: string[] | undefined) => row?.[1]?.trim().split(/\s+/) ?? [];
  const names = cells(rows.find(([label]) => label === 'drive name'));
  const abilities = names.map(() => new Set<string>());
  for (const row of rows) {
    for (const [column, cell] of cells(row).entries()) if (cell === '1') abilities[column]?.add(row[0] ?? '');
  }
  return new Map(names.map((name, column) => [name, abilities[column] as Set<string>]));
}

function common(root: Sysroot, directory: string) {
  return { ...readInquiry(root, directory), ...attachmentOf(directory), state: root.value(`${directory}/state`) };
}

function componentStates(root: Sysroot, enclosure: string): string[] {
  return root.list(enclosure).flatMap((component) => root.value(`${enclosure}/${component}/status`) ?? []);
}

export const opticalDrives = defineProbe<ScsiDevice[]>({
  async linux(host) {
    const { root } = host;
    const info = parseCdromInfo(root.text('/proc/sys/dev/cdrom/info') ?? '');
    const names = [...(await blockIndex(host)).names].filter((name) => /^(?:sr|scd)\d+$/.test(name));
    return Array.from((await readBlocks(host, names)).values(), (block) => {
      const drive = common(root, root.realPath(`${block.directory}/device`) ?? block.directory);
      const can = info.get(block.name);
      const readsDvd =
        can?.has('Can read DVD') ??
        (udevProperties(root, block).has('ID_CDROM_DVD') || /DVD|\bBD/.test(drive.model ?? ''));
      const writes = can && [...can].some((ability) => /^Can write (?:CD|DVD)/.test(ability));
      return { ...drive, kind: readsDvd ? 'dvd' : 'cd', name: block.name, writes };
    });
  },
});

const SCSI_DEVICES = '/sys/bus/scsi/devices';

const typeOf = (root: Sysroot, address: string) => TYPES[root.integer(`${SCSI_DEVICES}/${address}/type`) ?? -1];

/** They are a few among all the disks. */
const addresses = defineProbe<string[]>({
  stamp: ({ root }) => root.deviceStamp(SCSI_DEVICES),
  linux: (host) =>
    host.map(host.root.list(SCSI_DEVICES), (address) =>
      /^\d/.test(address) && typeOf(host.root, address) ? address : undefined,
    ),
});

/** Tape drives, the robots of tape libraries, and enclosures. */
export const scsiDevices = defineProbe<ScsiDevice[]>({
  async linux(host) {
    const { root } = host;
    return host.map(await addresses(host), (address) => {
      const [directory, type] = [root.realPath(`${SCSI_DEVICES}/${address}`), typeOf(root, address)];
      if (!directory || !type) return undefined;
      const [kind, driver] = type;
      const names = [...root.list(`${directory}/${driver}`), ...root.list(`${directory}/scsi_generic`)];
      return {
        ...common(root, directory),
        kind,
        // A tape drive has further names for its modes: nst0, st0a, st0l.
        name: names.find((name) => /^s(?:t|ch|g)\d+$/.test(name)) ?? address,
        components: kind === 'enclosure' ? componentStates(root, `${directory}/enclosure/${address}`) : undefined,
      };
    });
  },
});
