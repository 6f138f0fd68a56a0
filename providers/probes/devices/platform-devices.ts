import { defineProbe } from '../../host/host.js';
import type { Sysroot } from '../../host/sysroot.js';
import { DeviceTree } from '../firmware/device-tree.js';
import { SMBIOS, smbios } from '../firmware/smbios.js';
import type { Nameplate } from '../firmware/smbios-parts.js';
import { numberedEntries } from '../processors/cpu-topology.js';

/** A device that is on no PCI bus. */
interface PlatformDevice extends Nameplate {
  id: string;
  enabled?: boolean;
  location?: string;
}

interface ServiceProcessor extends PlatformDevice {
  /** Such as `IPMI 2.0`. */
  protocol?: string;
}

/** The enterprise numbers by which management controllers name their makers. */
const ENTERPRISES: ReadonlyMap<number | undefined, string> = new Map([
  [2, 'IBM'],
  [11, 'Hewlett-Packard'],
  [343, 'Intel'],
  [674, 'Dell'],
  [2011, 'Huawei'],
  [5771, 'Cisco'],
  [10368, 'Fujitsu'],
  [10876, 'Supermicro'],
  [19046, 'Lenovo'],
  [47196, 'Hewlett Packard Enterprise'],
]);

/** The kernel has one directory for each controller, however many interfaces lead to it. */
function ipmiControllers(root: Sysroot): ServiceProcessor[] {
  const links = numberedEntries(root, '/sys/class/ipmi', 'ipmi').map((n) => `/sys/class/ipmi/ipmi${n}/device/bmc`);
  const folders = new Set(links.map((link) => root.realPath(link)));
  return Array.from(folders, (folder, index) => ({
    id: `BMC${index}`,
    enabled: true,
    manufacturer: ENTERPRISES.get(root.integer(`${folder}/manufacturer_id`)),
    version: root.value(`${folder}/firmware_revision`),
    protocol: ['IPMI', root.value(`${folder}/ipmi_version`)].filter(Boolean).join(' '),
  }));
}

export const serviceProcessors = defineProbe<ServiceProcessor[]>({
  async linux(host) {
    const driven = ipmiControllers(host.root);
    if (driven.length > 0) return driven;
    const revision = (await smbios(host)).all(SMBIOS.ipmi)[0]?.byte(0x05);
    if (revision !== undefined) return [{ id: 'BMC0', protocol: `IPMI ${revision >> 4}.${revision & 15}` }];
    const tree = new DeviceTree(host.root);
    if (tree.has('bmc')) return [{ id: 'BMC0', version: tree.text('bmc/firmware-version') }];
    const flexible = tree.list('fsps').filter((node) => node.startsWith('fsp@'));
    return flexible.map((node, index) => ({ id: `FSP${index}`, location: tree.text(`fsps/${node}/ibm,loc-code`) }));
  },
});

const AP_BUS = '/sys/bus/ap/devices';

/** s390's cryptographic cards are `card0a`, and their queues `0a.0004`. */
function adjunctProcessors(root: Sysroot, pattern: RegExp): PlatformDevice[] {
  const ids = root.list(AP_BUS).filter((id) => pattern.test(id));
  return ids.map((id) => {
    const card = `${AP_BUS}/${id.replace(/^(\w+)\..*/, 'card$1')}`;
    const online = root.integer(`${AP_BUS}/${id}/online`);
    return {
      id,
      model: root.value(`${card}/type`),
      serialNumber: root.value(`${card}/serialnr`),
      enabled: online === undefined ? undefined : online === 1,
    };
  });
}

export const cryptoCards = defineProbe({ linux: ({ root }) => adjunctProcessors(root, /^card[\da-f]+$/) });

/** Trusted platform modules, and the queues of s390's cards. */
export const cryptoDevices = defineProbe<PlatformDevice[]>({
  linux: ({ root }) => [
    ...numberedEntries(root, '/sys/class/tpm', 'tpm').map((number) => {
      const major = root.integer(`/sys/class/tpm/tpm${number}/tpm_version_major`);
      return { id: `tpm${number}`, model: major === 2 ? 'TPM 2.0' : major === 1 ? 'TPM 1.2' : 'TPM', enabled: true };
    }),
    ...adjunctProcessors(root, /^[\da-f]+\.[\da-f]+$/),
  ],
});

/** The operator panel of a POWER machine. */
export const controlPanels = defineProbe<PlatformDevice[]>({
  fixed: true,
  linux({ root }) {
    const tree = new DeviceTree(root);
    return tree.has('ibm,opal/oppanel') || tree.has('rtas/ibm,display-line-length') ? [{ id: 'Operator panel' }] : [];
  },
});
