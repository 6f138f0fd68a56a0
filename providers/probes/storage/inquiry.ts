import { cleanText } from 'cimbal/sdk';
import type { Sysroot } from '../../host/sysroot.js';
import { firmwareText } from '../firmware/firmware-text.js';

/** What a drive says of itself. */
export interface Inquiry {
  vendor?: string;
  model?: string;
  serial?: string;
  firmware?: string;
  /** Its world-wide identifier, such as `naa.5000c500a1b2c3d4`. */
  wwid?: string;
}

/** The first of some files in a directory that holds more than filler. */
export function firstValue(root: Sysroot, directory: string, ...files: string[]): string | undefined {
  for (const file of files) {
    const value = firmwareText(root.value(`${directory}/${file}`));
    if (value) return value;
  }
  return undefined;
}

/** The page of vital product data that holds the serial number, after a header of four bytes. */
function serialFromPage(page: Buffer | undefined): string | undefined {
  if (!page || page.length <= 4 || page[1] !== 0x80) return undefined;
  const text = page.toString('latin1', 4, 4 + page.readUInt16BE(2));
  return firmwareText(cleanText(text.replaceAll('\0', '')).trim());
}

export const deviceWwid = (root: Sysroot, directory: string) =>
  firstValue(root, directory, 'wwid', 'uid')?.replace(/\s+/g, ' ');

/** Reads the directory of a SCSI, NVMe, MMC, virtio or DASD device. */
export function readInquiry(root: Sysroot, directory: string): Inquiry {
  const vendor = firstValue(root, directory, 'vendor');
  return {
    // Every SATA disk says "ATA", and virtio gives a number: neither names a maker.
    vendor: vendor === 'ATA' || vendor?.startsWith('0x') ? undefined : vendor,
    model: firstValue(root, directory, 'model'),
    serial: firstValue(root, directory, 'serial') ?? serialFromPage(root.bytes(`${directory}/vpd_pg80`)),
    firmware: firstValue(root, directory, 'firmware_rev', 'rev', 'fwrev'),
    wwid: deviceWwid(root, directory),
  };
}
