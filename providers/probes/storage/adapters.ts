import { defineProbe } from '../../host/host.js';
import type { Sysroot } from '../../host/sysroot.js';
import { type PciFunction, pciFunctions } from '../pci/pci.js';
import { attachmentOf, type Transport } from './attachment.js';
import { blockIndex } from './block-index.js';
import { type FcPort, fcPorts } from './fibre-channel.js';
import { firstValue } from './inquiry.js';

const HOSTS = '/sys/class/scsi_host';

/** What the kernel calls a SCSI host: one initiator, such as a SATA or Fibre Channel port or an iSCSI session. */
export interface ScsiHost {
  name: string;
  pciAddress?: string;
  transport?: Transport;
  driver?: string;
  /** Such as `running` or `recovery`. */
  state?: string;
  fc?: FcPort;
}

/** A PCI function that drives storage, or a Fibre Channel adapter on another bus. */
export interface Adapter {
  /** Its PCI address, or else its port's world-wide name or kernel name. */
  id: string;
  /** `other` is one that speaks no SCSI, such as NVMe. */
  kind: 'raid' | 'hba' | 'fc' | 'other';
  pciAddress?: string;
  pci?: PciFunction;
  hosts: ScsiHost[];
  state?: string;
  model?: string;
  serial?: string;
  firmware?: string;
  driver?: string;
  driverVersion?: string;
}

/** PCI class and subclass. */
export const CLASSES = { scsi: 0x0100, ide: 0x0101, raid: 0x0104, sata: 0x0106, sas: 0x0107, nvme: 0x0108, fc: 0x0c04 };
export const subclassOf = (pci: PciFunction | undefined) => (pci?.classCode ?? 0) >> 8;

/** These drive RAID controllers, some of which give the class of a plain SAS adapter. */
const RAID_DRIVERS = new Set(['megaraid_sas', 'hpsa', 'aacraid', 'ipr', 'arcmsr', '3w-9xxx', '3w-sas']);

export const scsiHosts = defineProbe<ScsiHost[]>({
  async linux(host) {
    const { root } = host;
    const hosts = new Map<string, ScsiHost>();
    await host.map(root.list(HOSTS), (name) => {
      const { pciAddress, transport } = attachmentOf(root.realPath(`${HOSTS}/${name}`) ?? '');
      const [driver, state] = ['proc_name', 'state'].map((file) => root.value(`${HOSTS}/${name}/${file}`));
      const isIscsi = root.exists(`/sys/class/iscsi_host/${name}`);
      hosts.set(name, { name, pciAddress, transport: isIscsi ? 'iSCSI' : transport, driver, state });
    });
    for (const [name, { pciAddress, transport }] of (await blockIndex(host)).scsiHosts) {
      const known = hosts.get(name);
      hosts.set(name, { name, pciAddress, ...known, transport: known?.transport ?? transport });
    }
    for (const fc of await fcPorts(host)) {
      hosts.set(fc.name, { ...hosts.get(fc.name), name: fc.name, pciAddress: fc.pciAddress, transport: 'FC', fc });
    }
    return [...hosts.values()];
  },
});

function kindOf(pci: PciFunction | undefined, hosts: readonly ScsiHost[]): Adapter['kind'] {
  const subclass = subclassOf(pci);
  if (subclass === CLASSES.fc || hosts.some((host) => host.fc)) return 'fc';
  // Intel's volume management device calls itself RAID, and is only a bridge to NVMe disks.
  if (pci?.driver === 'vmd') return 'other';
  if (subclass === CLASSES.raid || RAID_DRIVERS.has(pci?.driver ?? '')) return 'raid';
  return hosts.length > 0 || subclass === CLASSES.sas || subclass === CLASSES.sata ? 'hba' : 'other';
}

/** Each driver has its own names for these files. */
function readAdapter(root: Sysroot, id: string, pci: PciFunction | undefined, hosts: ScsiHost[]): Adapter {
  const [host] = hosts;
  const nvme = pci && root.list(`${pci.path}/nvme`)[0];
  const directories = [
    ...(host ? [`${HOSTS}/${host.name}`, `/sys/class/fc_host/${host.name}`] : []),
    ...(nvme ? [`${pci.path}/nvme/${nvme}`] : []),
  ];
  const value = (...files: string[]) => directories.map((at) => firstValue(root, at, ...files)).find(Boolean);
  const [, model, firmware, driverVersion] =
    /(?<!\S)(\S+) (?:FV|FW:v)(\S+) (?:DV|DVR:v)(\S*[^\s.])/.exec(host?.fc?.symbolicName ?? '') ?? [];
  const driver = pci?.driver ?? host?.driver;
  const module = (pci && root.linkName(`${pci.path}/driver/module`)) ?? driver;
  return {
    id,
    kind: kindOf(pci, hosts),
    pciAddress: pci?.address ?? host?.pciAddress,
    pci,
    hosts,
    state: value('state'),
    model: value('modelname', 'model_name', 'board_name', 'model') ?? model ?? pci?.subsystemName ?? pci?.deviceName,
    serial: value('serialnum', 'serial_num', 'serial_number', 'board_tracer', 'serial'),
    firmware:
      value('fwrev', 'fw_version', 'version_fw', 'firmware_revision', 'firmware_version', 'firmware_rev') ?? firmware,
    driver,
    driverVersion: (module && root.value(`/sys/module/${module}/version`)) ?? value('driver_version') ?? driverVersion,
  };
}

export const adapters = defineProbe<Adapter[]>({
  async linux(host) {
    const functions = new Map((await pciFunctions(host)).map((pci) => [pci.address, pci]));
    const hostsById = new Map<string, ScsiHost[]>();
    for (const pci of functions.values()) {
      if (subclassOf(pci) >> 8 === 1 || subclassOf(pci) === CLASSES.fc) hostsById.set(pci.address, []);
    }
    for (const scsi of await scsiHosts(host)) {
      const id = scsi.pciAddress ?? scsi.fc?.id ?? scsi.name;
      if (!hostsById.get(id)?.push(scsi) && scsi.fc) hostsById.set(id, [scsi]);
    }
    return host.map(hostsById, ([id, hosts]) => readAdapter(host.root, id, functions.get(id), hosts));
  },
});
