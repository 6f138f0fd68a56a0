import { knownNumber, knownText, systemInformation } from '../portable.js';
import { attachmentOf, type Transport } from './attachment.js';
import { type Disk, isDiskName } from './disk.js';

const TRANSPORTS: Readonly<Record<string, Transport>> = {
  sata: 'SATA',
  sas: 'SAS',
  fc: 'FC',
  iscsi: 'iSCSI',
  usb: 'USB',
  nvme: 'NVMe',
  pcie: 'NVMe',
  virtio: 'virtio',
};

const exactBytes = (size: number | undefined) => (knownNumber(size) ? BigInt(Math.round(size as number)) : undefined);
const shortName = (device: string | undefined) => device?.replace(/^\/dev\/|^\\\\\.\\/, '') ?? '';

/** `diskLayout` leaves out a Linux disk that has no model and is in use, so the list of block devices adds to it. */
export async function portableDisks(): Promise<Disk[]> {
  const library = await systemInformation();
  const [layout, blocks] = await Promise.all([library.diskLayout(), library.blockDevices()]);
  const drives = new Map(layout?.map((drive, index) => [shortName(drive.device) || `disk${index}`, drive]));
  // Elsewhere the list holds drive letters and APFS containers under the type "disk".
  const listed = process.platform === 'linux' ? blocks?.filter((block) => block.type === 'disk') : [];
  const wholes = new Map(listed?.map((block) => [block.name, block]));
  return [...new Set([...wholes.keys(), ...drives.keys()])].filter(isDiskName).map((name) => {
    const [drive, block] = [drives.get(name), wholes.get(name)];
    const protocol = (knownText(drive?.interfaceType) ?? block?.protocol ?? '').toLowerCase();
    const transport = TRANSPORTS[protocol] ?? attachmentOf(`/${name}`).transport;
    const medium = knownText(drive?.type) ?? knownText(block?.physical);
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
      rotational: medium === undefined ? undefined : medium.startsWith('HD'),
      removable: block?.removable,
      wornOut: /fail/i.test(drive?.smartStatus ?? ''),
      formatted: Boolean(block?.fsType || block?.mount),
      partitions: (blocks ?? [])
        .filter((part) => part.type === 'part' && shortName(part.device) === name)
        .map((part) => ({ name: shortName(part.name), bytes: exactBytes(part.size) })),
    };
  });
}
