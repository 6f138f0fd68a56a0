import { cleanText } from 'cimbal/sdk';
import { defineProbe } from '../../host/host.js';
import { knownNumber, knownText, systemInformation } from '../../host/portable.js';
import { firmwareText } from '../firmware/firmware-text.js';
import type { Nameplate } from '../firmware/smbios-parts.js';
import { type PciFunction, pciFunctionAbove } from '../pci/pci.js';
import { uniquelyNamed } from '../shared/unique-names.js';

const FOLDER = '/sys/class/drm';
const EDID_HEADER = Buffer.from('00ffffffffffff00', 'hex');
const EDID_BYTES = 128;

export interface Display extends Nameplate {
  /** The connector, such as `card0-HDMI-A-1`. */
  id: string;
  enabled?: boolean;
  /** The preferred mode, in pixels. */
  width?: number;
  height?: number;
  pci?: PciFunction;
}

/** The maker's three-letter code, the name and the serial number in a monitor's EDID. */
export function parseEdid(edid: Buffer | undefined): Nameplate {
  if (!edid || edid.length < EDID_BYTES || !edid.subarray(0, EDID_HEADER.length).equals(EDID_HEADER)) return {};
  const descriptor = (tag: number) => {
    const at = [54, 72, 90, 108].find((offset) => edid.readUInt32BE(offset) === tag);
    const line = at && edid.toString('latin1', at + 5, at + 18).split(/[\n\0]/)[0];
    return line ? firmwareText(cleanText(line)) : undefined;
  };
  const letters = String.fromCharCode(...[10, 5, 0].map((shift) => 64 + ((edid.readUInt16BE(8) >> shift) & 31)));
  const serial = edid.readUInt32LE(12);
  return {
    manufacturer: /^[A-Z]{3}$/.test(letters) ? letters : undefined,
    model: descriptor(0xfc),
    // 0x01010101 is EDID's filler.
    serialNumber: descriptor(0xff) ?? (serial === 0 || serial === 0x01010101 ? undefined : String(serial)),
  };
}

/** The monitors that are plugged in. */
export const displays = defineProbe<Display[]>({
  async linux(host) {
    const { root } = host;
    const connected = root.list(FOLDER).filter((id) => root.value(`${FOLDER}/${id}/status`) === 'connected');
    return Promise.all(
      connected.map(async (id) => {
        const [, width, height] = /^(\d{1,4})x(\d{1,4})\b/.exec(root.value(`${FOLDER}/${id}/modes`) ?? '') ?? [];
        const enabled = root.value(`${FOLDER}/${id}/enabled`);
        return {
          id,
          ...parseEdid(root.bytes(`${FOLDER}/${id}/edid`)),
          enabled: enabled === undefined ? undefined : enabled === 'enabled',
          width: knownNumber(Number(width)),
          height: knownNumber(Number(height)),
          pci: await pciFunctionAbove(host, `${FOLDER}/${id}`),
        };
      }),
    );
  },
  async portable() {
    const found = (await (await systemInformation('the displays')).displays()) ?? [];
    return uniquelyNamed(found, (display) => knownText(display.connection) ?? 'Display').map(([id, display]) => ({
      id,
      manufacturer: knownText(display.vendor),
      model: knownText(display.model),
      serialNumber: firmwareText(knownText(display.serial)),
      width: knownNumber(display.resolutionX),
      height: knownNumber(display.resolutionY),
    }));
  },
});
