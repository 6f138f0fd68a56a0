import { posix } from 'node:path';

export const PCI_ROOT = 'sys/devices/pci0000:00';

/** Files in one directory, each with the newline that the kernel adds. */
export function files(directory, values) {
  const content = (value) => (typeof value === 'object' ? value : `${value}\n`);
  return Object.fromEntries(Object.entries(values).map(([name, value]) => [`${directory}/${name}`, content(value)]));
}

/** A link in `directory`. It is relative, so that a test which writes through it stays in its tree. */
const linkTo = (target, directory) => ({ link: posix.relative(`/${directory}`, `/${target}`) });

/** A device's directory, and its entry in a list such as /sys/block. */
export function listed(list, directory, values) {
  return { ...files(directory, values), [`${list}/${posix.basename(directory)}`]: linkTo(directory, list) };
}

export function pci(address, classCode, driver) {
  const values = { class: classCode, vendor: '0x1000', device: '0x005d' };
  const bound = driver && { driver: { link: `../../../bus/pci/drivers/${driver}` } };
  return listed('sys/bus/pci/devices', `${PCI_ROOT}/${address}`, { ...values, ...bound });
}

/** A block device of the device in `parent`. `device` holds that device's files. */
export function block(parent, name, values = {}, device = {}) {
  const own = { size: 2_000_000, ro: 0, removable: 0, 'queue/logical_block_size': 512, device: { link: '../..' } };
  return { ...files(parent, device), ...listed('sys/block', `${parent}/block/${name}`, { ...own, ...values }) };
}

export function virtualBlock(name, values = {}) {
  return listed('sys/block', `sys/devices/virtual/block/${name}`, { size: 1000, ro: 0, ...values });
}

export function map(name, mapName, uuid, slaves, values = {}) {
  const lower = Object.fromEntries(slaves.map((slave) => [`slaves/${slave}`, { link: `../../${slave}` }]));
  return virtualBlock(name, { 'dm/name': mapName, 'dm/uuid': uuid, ...lower, ...values });
}

export const partition = (name, start, size) => files(name, { partition: 1, start, size });

/** The directory of the SCSI device at `host:0:target:0` behind `bus`. */
export const scsi = (bus, host, target = 0, channel = 0) =>
  `${bus}/target${host}:${channel}:${target}/${host}:${channel}:${target}:0`;

export const sataPath = (port) => scsi(`${PCI_ROOT}/0000:00:1f.2/ata${port + 1}/host${port}`, port);

export function scsiHost(parent, name, values = {}) {
  return listed('sys/class/scsi_host', `${parent}/${name}/scsi_host/${name}`, { state: 'running', ...values });
}

export const fcLun = (index) => scsi(`${PCI_ROOT}/0000:09:00.${index}/host${index}/rport-${index}:0-0`, index);

/** Two Fibre Channel ports, each with a path to one disk, under the multipath map mpatha. */
export function san() {
  const side = (index, name) => {
    const adapter = `${PCI_ROOT}/0000:09:00.${index}`;
    const [host, remote] = [`host${index}`, `rport-${index}:0-0`];
    return {
      ...pci(`0000:09:00.${index}`, '0x0c0400', 'lpfc'),
      ...scsiHost(adapter, host, { fwrev: '12.4.270.3', modelname: 'LPe16002B', serialnum: 'FC123' }),
      ...listed('sys/class/fc_host', `${adapter}/${host}/fc_host/${host}`, {
        port_name: `0x10000000c9afdfc${index}`,
        port_state: 'Online',
        speed: '16 Gbit',
      }),
      ...listed('sys/class/fc_remote_ports', `${adapter}/${host}/${remote}/fc_remote_ports/${remote}`, {
        port_name: `0x500507680b21ac0${index}`,
        port_state: 'Online',
        roles: 'FCP Target',
      }),
      ...block(fcLun(index), name, {}, { wwid: 'naa.600507680c80', vendor: 'IBM', model: '2145', state: 'running' }),
    };
  };
  return {
    ...side(0, 'sda'),
    ...side(1, 'sdb'),
    ...map('dm-0', 'mpatha', 'mpath-3600507680c80', ['sda', 'sdb'], { size: 2_000_000 }),
    ...map('dm-1', 'mpatha1', 'part1-mpath-3600507680c80', ['dm-0'], { size: 1_500_000 }),
    'sys/module/lpfc/version': '0:14.2.0.5\n',
  };
}

/** A MegaRAID controller with one volume, one disk that it passes through, and an enclosure. */
export function megaRaid() {
  const controller = `${PCI_ROOT}/0000:03:00.0`;
  return {
    ...pci('0000:03:00.0', '0x010400', 'megaraid_sas'),
    ...scsiHost(controller, 'host9', { proc_name: 'megaraid_sas' }),
    ...block(
      scsi(`${controller}/host9`, 9, 0, 2),
      'sdr',
      {},
      { vendor: 'DELL', model: 'PERC H730P', state: 'running' },
    ),
    ...block(scsi(`${controller}/host9`, 9, 4), 'sds', {}, { vendor: 'SEAGATE', state: 'running' }),
    ...listed('sys/bus/scsi/devices', scsi(`${controller}/host9`, 9, 32), {
      type: 13,
      model: 'BP13G+',
      state: 'running',
      'scsi_generic/sg7/dev': '21:7',
      'enclosure/9:0:32:0/Slot 00/status': 'OK',
      'enclosure/9:0:32:0/Slot 01/status': 'not installed',
    }),
    'sys/module/megaraid_sas/version': '07.727.03.00\n',
  };
}

export const GROUP_UUID = 'G'.repeat(32);
export const lvmUuid = (letter, layer = '') => `LVM-${GROUP_UUID}${letter.repeat(32)}${layer}`;

const BACKUP = `contents = "Text Format Volume Group"
my-vg {
\tid = "GGGGGG-GGGG-GGGG-GGGG-GGGG-GGGG-GGGGGG"
\textent_size = 8192\t\t# 4 Megabytes
\tphysical_volumes {
\t\tpv0 {
\t\t\tid = "PPPPPP"
\t\t\tpe_count = 100
\t\t}
\t}
\tlogical_volumes {
\t\troot-fs {
\t\t\tsegment1 {
\t\t\t\textent_count = 30

\t\t\t\ttype = "striped"
\t\t\t}
\t\t}
\t\tthin {
\t\t\tsegment1 {
\t\t\t\textent_count = 5000

\t\t\t\ttype = "thin"
\t\t\t}
\t\t}
\t}
}
`;

/** Two SATA disks, a mirror of their partitions, encryption on that, LVM on top, and the root file system. */
export function stacked() {
  const disk = (port, name) => ({
    ...scsiHost(`${PCI_ROOT}/0000:00:1f.2/ata${port + 1}`, `host${port}`),
    ...block(sataPath(port), name, partition(`${name}1`, 2048, 1_000_000), { vendor: 'ATA', state: 'running' }),
  });
  return {
    ...pci('0000:00:1f.2', '0x010601', 'ahci'),
    ...disk(5, 'sdc'),
    ...disk(6, 'sdd'),
    ...virtualBlock('md0'),
    ...map('dm-2', 'secret', 'CRYPT-LUKS2-abc-secret', ['md0']),
    ...map('dm-3', 'my--vg-root--fs', lvmUuid('a'), ['dm-2'], { size: 245_760, dev: '253:3' }),
    ...map('dm-4', 'my--vg-pool_tdata', lvmUuid('b', '-tdata'), ['dm-2']),
    ...map('dm-5', 'my--vg-pool-tpool', lvmUuid('c', '-tpool'), ['dm-4']),
    ...map('dm-6', 'my--vg-thin', lvmUuid('d'), ['dm-5']),
    'etc/lvm/backup/my-vg': BACKUP,
    'proc/mdstat':
      'Personalities : [raid1] [raid6] [raid5]\nmd0 : active raid1 sdd1[1] sdc1[0]\n      499000 blocks [2/2] [UU]\n',
    'proc/self/mountinfo': '20 1 253:3 / / rw - ext4 /dev/mapper/my--vg-root--fs rw\n',
  };
}
