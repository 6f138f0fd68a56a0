// A made-up server of any size. `node test/support/big-host.js DIRECTORY [SCALE]` writes one.
import { fileURLToPath } from 'node:url';
import {
  block,
  files,
  listed,
  map,
  PCI_ROOT,
  partition,
  pci,
  scsiHost,
  virtualBlock,
} from '../providers/storage/trees.js';
import { writeTree } from './files.js';
import { fibTrie, nic } from './network-trees.js';
import { stanza } from './package-trees.js';

/** An ordinary SAN-attached server with containers. */
const AT_SCALE_1 = { disks: 200, cpus: 100, ports: 500, users: 5000, packages: 3000, processes: 300 };
const CPUS_PER_SOCKET = 50;

const times = (count, make) => Array.from({ length: count }, (_, index) => make(index));
const text = (count, line) => times(count, (index) => `${line(index)}\n`).join('');
const hex = (number, digits) => number.toString(16).padStart(digits, '0');

function diskName(index) {
  let suffix = '';
  for (let rest = index + 1; rest > 0; rest = Math.floor((rest - 1) / 26))
    suffix = String.fromCharCode(97 + ((rest - 1) % 26)) + suffix;
  return `sd${suffix}`;
}

/** Every fourth disk is a LUN with two paths. The others are local, and the first two of those are mirrored. */
function* storage(count) {
  const sas = `${PCI_ROOT}/0000:03:00.0`;
  yield { ...pci('0000:03:00.0', '0x010700', 'mpt3sas'), ...scsiHost(sas, 'host2') };
  const remotePorts = [];
  for (const side of [0, 1]) {
    const [adapter, host, remote] = [`${PCI_ROOT}/0000:09:00.${side}`, `host${side}`, `rport-${side}:0-0`];
    const online = (port_name) => ({ port_name, port_state: 'Online', roles: 'FCP Target' });
    remotePorts.push(`${adapter}/${host}/${remote}`);
    yield {
      ...pci(`0000:09:00.${side}`, '0x0c0400', 'lpfc'),
      ...scsiHost(adapter, host),
      ...listed('sys/class/fc_host', `${adapter}/${host}/fc_host/${host}`, online(`0x10000000c900000${side}`)),
      ...listed(
        'sys/class/fc_remote_ports',
        `${remotePorts[side]}/fc_remote_ports/${remote}`,
        online(`0x500507680000000${side}`),
      ),
    };
  }
  const names = [];
  const path = (device, identity, more = () => ({})) => {
    const name = diskName(names.length);
    names.push(name);
    return block(device, name, { dev: `8:${names.length * 16}`, ...more(name) }, { state: 'running', ...identity });
  };
  for (let disk = 0; disk < count; disk++) {
    const wwid = `naa.6005076${hex(disk + 1, 8)}`;
    if (disk % 4 < 3) {
      const identity = { wwid, vendor: 'SEAGATE', model: 'ST2000NX0433' };
      yield path(`${sas}/host2/target2:0:${disk}/2:0:${disk}:0`, identity, (name) => partition(`${name}1`, 2048, 1e6));
      continue;
    }
    for (const [side, port] of remotePorts.entries())
      yield path(`${port}/target${side}:0:0/${side}:0:0:${disk}`, { wwid, vendor: 'IBM', model: '2145' });
    yield map(`dm-${disk >> 2}`, `mpath${disk}`, `mpath-3${wwid.slice(4)}`, names.slice(-2), { size: 2e6 });
  }
  yield {
    ...virtualBlock('md0'),
    'proc/mdstat': 'Personalities : [raid1]\nmd0 : active raid1 sdb1[1] sda1[0]\n      499000 blocks [2/2] [UU]\n',
    'proc/diskstats': text(names.length, (index) => `8 ${(index + 1) * 16} ${names[index]} 9 0 72 4 5 0 40 8 0 9 12`),
  };
}

function* processors(count) {
  const place = (cpu) => ({ socket: Math.floor(cpu / CPUS_PER_SOCKET), core: (cpu % CPUS_PER_SOCKET) >> 1 });
  const all = `0-${count - 1}`;
  for (let cpu = 0; cpu < count; cpu++) {
    const { socket, core } = place(cpu);
    const first = socket * CPUS_PER_SOCKET;
    yield files(`sys/devices/system/cpu/cpu${cpu}/topology`, {
      physical_package_id: socket,
      core_id: core,
      thread_siblings_list: `${cpu - (cpu % 2)}-${cpu - (cpu % 2) + 1}`,
      core_siblings_list: `${first}-${Math.min(first + CPUS_PER_SOCKET, count) - 1}`,
    });
  }
  yield {
    ...files('sys/devices/system/cpu', { online: all, present: all, possible: all }),
    'proc/cpuinfo': text(count, (cpu) => {
      const { socket, core } = place(cpu);
      return `processor\t: ${cpu}\nvendor_id\t: AuthenticAMD\nmodel name\t: AMD EPYC\ncpu MHz\t\t: 2450.000\nphysical id\t: ${socket}\ncore id\t\t: ${core}\n`;
    }),
    'proc/stat': `cpu  90 0 50 900 5 0 1 0 0 0\n${text(count, (cpu) => `cpu${cpu} 9 0 5 90 1 0 1 0 0 0`)}btime 1720000000\n`,
  };
}

function* network(count) {
  const address = (port) => `10.${port >> 8}.${port & 255}.1`;
  const subnet = (port) => `00${hex(port & 255, 2)}${hex(port >> 8, 2)}0A`.toUpperCase();
  for (let port = 0; port < count; port++)
    yield nic(`veth${port}`, { ifindex: port + 2, address: `02:42:00:00:${hex(port >> 8, 2)}:${hex(port & 255, 2)}` });
  yield {
    'proc/net/dev': `Inter-|\n face |\n${text(count, (port) => `veth${port}: 900 9 0 0 0 0 0 0 700 7 0 0 0 0 0 0`)}`,
    'proc/net/fib_trie': fibTrie(...times(count, address)),
    'proc/net/if_inet6': text(count, (port) => `fe80${hex(port + 1, 28)} ${hex(port + 2, 2)} 40 20 80 veth${port}`),
    'proc/net/route': `Iface\n${text(count, (port) => `veth${port}\t${subnet(port)}\t00000000\t0001\t0\t0\t0\t00FFFFFF\t0\t0\t0`)}`,
  };
}

function* processes(count) {
  for (let pid = 1; pid <= count; pid++) {
    yield files(`proc/${pid}`, {
      stat: `${pid} (worker) S ${pid > 1 ? 1 : 0} ${pid} ${pid} 0 -1 4194560 90 0 0 0 7 3 0 0 20 0 1 0 ${100 + pid} 9000000 700`,
      status: 'Name:\tworker\nUid:\t1000\t1000\t1000\t1000\nGid:\t1000\t1000\t1000\t1000\nVmRSS:\t2800 kB',
      cmdline: 'worker',
    });
  }
}

/** Each user has a group, and all share another. */
const users = (count) => ({
  'etc/passwd': text(count, (n) => `user${n}:x:${1000 + n}:${1000 + n}:User ${n}:/home/user${n}:/bin/sh`),
  'etc/shadow': text(count, (n) => `user${n}:!:19900:0:99999:7:::`),
  'etc/group': `${text(count, (n) => `user${n}:x:${1000 + n}:`)}staff:x:50:${times(count, (n) => `user${n}`)}\n`,
});

/** Every tenth package has had an update. */
const packages = (count) => ({
  'var/lib/dpkg/status': times(count, (n) =>
    stanza(`pkg${n}`, '1.1-1', { Depends: `pkg${n + 1} (>= 1.0)`, Description: `Package ${n}` }),
  ).join(''),
  'var/log/dpkg.log': text(Math.ceil(count / 10), (n) => `2024-07-01 12:00:00 upgrade pkg${n * 10}:amd64 1.0-1 1.1-1`),
});

/** Writes the host, and returns its root. */
export function writeBigHost(scale, root) {
  const count = (kind) => Math.round(AT_SCALE_1[kind] * scale);
  const sysroot = writeTree(
    {
      'etc/hostname': 'big\n',
      'etc/os-release': 'ID=debian\nNAME="Debian GNU/Linux"\n',
      'proc/meminfo': 'MemTotal: 528000000 kB\nMemFree: 90000000 kB\nMemAvailable: 300000000 kB\n',
      'proc/uptime': '9000.00 8000.00\n',
      'proc/sys/kernel/random/boot_id': '0b9f6a52-7d0c-4c1e-9a53-2f6e8d41c7aa\n',
      ...users(count('users')),
      ...packages(count('packages')),
    },
    root,
  );
  for (const parts of [
    storage(count('disks')),
    processors(count('cpus')),
    network(count('ports')),
    processes(count('processes')),
  ]) {
    for (const part of parts) writeTree(part, sysroot);
  }
  return sysroot;
}

if (process.argv[1] === fileURLToPath(import.meta.url)) writeBigHost(Number(process.argv[3] ?? 1), process.argv[2]);
