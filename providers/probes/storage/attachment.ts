import { posix } from 'node:path';

export type Transport =
  'SATA' | 'SAS' | 'FC' | 'iSCSI' | 'USB' | 'NVMe' | 'virtio' | 'Virtual SCSI' | 'Xen' | 'DASD' | 'MMC';

/** How a device hangs on the host, as far as its place under /sys/devices tells. */
export interface Attachment {
  /** The nearest PCI function above it. */
  pciAddress?: string;
  /** Such as `host2`. */
  scsiHost?: string;
  /** Host, channel, target and logical unit, such as `2:0:1:0`. */
  scsiAddress?: string;
  /** The Fibre Channel port that it lies behind, such as `rport-5:0-1`. */
  remotePort?: string;
  transport?: Transport;
}

/** The first that fits wins: a SATA disk behind a SAS or USB adapter is attached by the adapter's means. */
const TRANSPORTS: readonly (readonly [RegExp, Transport])[] = [
  [/\/rport-\d/, 'FC'],
  [/\/session\d/, 'iSCSI'],
  [/\/usb\d/, 'USB'],
  [/\/end_device-\d/, 'SAS'],
  [/\/ata\d/, 'SATA'],
  [/\/nvme\d[^/]*$/, 'NVMe'],
  [/\/virtio\d|\/vd[a-z]+$/, 'virtio'],
  [/\/vio\/|\/(?:VMBUS|MSFT1000):/, 'Virtual SCSI'],
  [/\/xvd[a-z]+$/, 'Xen'],
  [/\/dasd[a-z]+$/, 'DASD'],
  [/\/mmcblk\d+$/, 'MMC'],
];

export function attachmentOf(devicePath: string): Attachment {
  const parts = devicePath.split(posix.sep);
  const nearest = (pattern: RegExp) => parts.findLast((part) => pattern.test(part));
  const scsiAddress = nearest(/^\d+:\d+:\d+:\d+$/);
  return {
    // Intel's volume management device puts its disks in a domain of five digits.
    pciAddress: nearest(/^[\da-f]{4,8}:[\da-f]{2}:[\da-f]{2}\.[0-7]$/),
    scsiHost: scsiAddress ? `host${scsiAddress.split(':')[0]}` : nearest(/^host\d+$/),
    scsiAddress,
    remotePort: nearest(/^rport-\d/),
    transport: TRANSPORTS.find(([pattern]) => pattern.test(devicePath))?.[1],
  };
}

/** The host, channel and target of a SCSI device, such as `2:0:1`. */
export const scsiTarget = ({ scsiAddress }: Attachment) => scsiAddress?.replace(/:\d+$/, '');
