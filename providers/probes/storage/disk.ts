import type { Attachment, Transport } from './attachment.js';
import type { Inquiry } from './inquiry.js';

export interface DiskPath extends Attachment {
  /** The kernel's name for the disk by this path. */
  name: string;
  /** The driver's word, such as `running`, `live` or `offline`. */
  state?: string;
  /** How the target serves this path, such as `active/optimized` or `standby`. */
  access?: string;
}

interface Partition {
  name: string;
  bytes?: bigint;
  startByte?: bigint;
  readOnly?: boolean;
}

export interface Disk extends Inquiry {
  /** The kernel's name, by the first path. */
  name: string;
  paths: DiskPath[];
  /** The map that joins the paths: `dm-3`, and `mpatha`. */
  multipath?: { device: string; name: string };
  bytes?: bigint;
  blockSize?: number;
  physicalBlockSize?: number;
  transport?: Transport;
  rotational?: boolean;
  rpm?: number;
  removable?: boolean;
  readOnly?: boolean;
  /** Whether the disk itself expects to fail. */
  wornOut?: boolean;
  /** Whether the whole disk, with no partition table, is known to hold data. */
  formatted?: boolean;
  /** Whether it is a volume that a RAID controller presents as a disk. */
  isRaidVolume?: boolean;
  raidLevel?: string;
  partitions: Partition[];
}

const SOFTWARE_DEVICE = /^(?:loop|z?ram|dm-|md|nbd|rbd|drbd|zd|bcache|nullb|ublkb|pktcdvd)[\d_]/;
const OTHER_DRIVE = /^(?:sr|scd|fd|mtdblock|ubiblock)\d/;
const PART_OF_A_DISK = /^(?:mmcblk\d+(?:boot|rpmb|gp)|nvme\d+c\d)/;

export function isDiskName(name: string): boolean {
  return ![SOFTWARE_DEVICE, OTHER_DRIVE, PART_OF_A_DISK].some((pattern) => pattern.test(name));
}
