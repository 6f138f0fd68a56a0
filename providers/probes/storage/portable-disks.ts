import { knownNumber, knownText, type Listed, systemInformation } from '../../host/portable.js';
import { attachmentOf, type Transport } from './attachment.js';
import { type Disk, isDiskName } from './disk.js';

const TRANSPORTS: Readonly<Record<string, Transport>> = {
  sata: 'SATA',
  sas: 'SAS',
  fc: 'FC',
  iscsi: 'iSCSI',
  usb: 'USB',
  nvme: 'NVMe',
  virtio: 'virtio',
};

/** The library's other media, such as `USB`, `Virtual` and `Unspecified`, may be either. */
const ROTATES = new Map<string | undefined, boolean>([
  ['HD', true],
  ['HDD', true],
  ['SSD', false],
  ['NVMe', false],
  ['SCM', false],
]);

const exactBytes = (size: number | undefined) => (knownNumber(size) ? BigInt(Math.round(size as number)) : undefined);
const shortName = (device: string | undefined) => device?.replace(/^\/dev\/|^\\\\\.\\/, '') ?? '';

/** `diskLayout` leaves out a Linux disk that has no model and is in use, so the list of block devices adds to it. */
export function joinDiskLists(layout: Listed<'diskLayout'>[] | null, blocks: Listed<'blockDevices'>[] | null): Disk[] {
  const drives = new Map(layout?.map((drive, index) => [shortName(drive.device) || `disk${index}`, drive]));
  // Elsewhere the list holds drive letters and APFS containers under the type "disk".
  const listed = process.platform === 'linux' ? blocks?.filter((block) => block.type === 'disk') : [];
  const wholes = new Map(listed?.map((block) => [block.name, block]));
  return [...new Set([...wholes.keys(), ...drives.keys()])].filter(isDiskName).map((name) => {
    const [drive, block] = [drives.get(name), wholes.get(name)];
    const protocol = (knownText(drive?.interfaceType) ?? block?.protocol ?? '').toLowerCase();
    // On macOS the library calls each SATA disk a hard disk on PCIe.
    const guessed = protocol.startsWith('pcie') && drive?.type === 'HD';
    const medium = guessed ? undefined : (knownText(drive?.type) ?? knownText(block?.physical));
    const transport = medium === 'NVMe' ? medium : (TRANSPORTS[protocol] ?? attachmentOf(`/${name}`).transport);
    return {
      name,
      paths: [{ name, transport }],
      bytes: exactBytes(drive?.size ?? block?.size),
      blockSize: knownNumber(drive?.bytesPerSector),
      vendor: knownText(drive?.vendor?.replace(/^(?:ATA|0x.*)$/, '')),
      model: knownText(drive?.name) ?? knownText(block?.model),
      serial: knownText(drive?.serialNum) ?? knownText(block?.serial),
      firmware: knownText(drive?.firmwareRevision),
      transport,
      rotational: ROTATES.get(medium),
      removable: block?.removable,
      wornOut: /fail/i.test(drive?.smartStatus ?? ''),
      formatted: Boolean(block?.fsType || block?.mount),
      partitions: (blocks ?? [])
        .filter((part) => part.type === 'part' && shortName(part.device) === name)
        .map((part) => ({ name: shortName(part.name), bytes: exactBytes(part.size) })),
    };
  });
}

export async function portableDisks(): Promise<Disk[]> {
  const library = await systemInformation('the disks');
  return joinDiskLists(...(await Promise.all([library.diskLayout(), library.blockDevices()])));
}
