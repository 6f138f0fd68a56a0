import { CimDateTime } from 'cimbal/client';
import { writeTree } from '../../support/files.js';

export const BOOT = '1A2B3C4D';

/** Calls ControlSampleTimes, by default to start at once and keep the samples that there are. */
export async function sampleEvery(cim, service, seconds, more) {
  const [path] = await cim.enumerateInstanceNames(`IBM_${service}MetricService`).toArray();
  const args = {
    PreferredSampleInterval: CimDateTime.interval({ seconds }),
    StartSampleTime: new CimDateTime('99990101000000.000000+000'),
    RestartGathering: false,
    ...more,
  };
  return (await cim.invokeMethod(path, 'ControlSampleTimes', args)).returnValue;
}

const stat = (pid, name, { state = 'S', parent = 1, tty = 0, user = 0, kernel = 0, started = 100, size = 4096 }) =>
  `${pid} (${name}) ${state} ${parent} 1 1 ${tty} -1 0 0 0 0 0 ${user} ${kernel} 0 0 20 0 1 0 ${started} ${size} 1\n`;

export const processFiles = (pid, name, facts = {}) => ({
  [`proc/${pid}/stat`]: stat(pid, name, facts),
  [`proc/${pid}/comm`]: `${name}\n`,
  [`proc/${pid}/status`]: `Tgid:\t${pid}\nUid:\t0\t0\t0\t0\nVmHWM:\t  8192 kB\nVmRSS:\t  4096 kB\n`,
});

export const portFiles = (name) => ({
  [`sys/class/net/${name}/type`]: '1\n',
  [`sys/class/net/${name}/flags`]: '0x1003\n',
  [`sys/class/net/${name}/operstate`]: 'up\n',
  [`sys/class/net/${name}/carrier`]: '1\n',
  [`sys/class/net/${name}/speed`]: '1000\n',
  [`sys/class/net/${name}/duplex`]: 'full\n',
});

const PCI = 'sys/devices/pci0000:00/0000:00:17.0';
const SCSI = `${PCI}/ata1/host0/target0:0:0/0:0:0:0`;

/** The counters after `n` steps of a steady load. */
export const counters = (n) => ({
  'proc/stat': [
    `cpu  ${30 * n} ${10 * n} ${10 * n} ${90 * n} ${10 * n} ${5 * n} ${5 * n} ${40 * n} ${7 * n} 0`,
    `cpu0 ${30 * n} ${10 * n} ${10 * n} 0 0 ${5 * n} ${5 * n} ${40 * n} ${7 * n} 0`,
    `cpu1 0 0 0 ${90 * n} ${10 * n} 0 0 0 0 0`,
    'btime 1700000000\n',
  ].join('\n'),
  'proc/diskstats': `   8       0 sda ${10 * n} 0 ${4096 * n} ${50 * n} ${30 * n} 0 ${6144 * n} ${150 * n} 0 ${80 * n} ${200 * n}\n`,
  'proc/net/dev': `head\nhead\n  eth0:${5000 * n} 0 ${2 * n} 0 0 0 0 0 ${125000 * n} 0 ${n} 0 0 0 0 0\n`,
  'proc/vmstat': `pgpgin ${400 * n}\npgmajfault ${9 * n}\n`,
  'sys/fs/cgroup/system.slice/memory.stat': `pgmajfault ${6 * n}\n`,
  ...processFiles(42, 'vi "a"', { state: 'R', tty: 34816, user: 16 * n, kernel: 4 * n }),
});

export const printJobs = (...states) =>
  states.map((state, id) => `<Job ${id}>\nState ${state}\nDestination laser\n</Job>\n`).join('');

/** A small host with something of each kind that is measured. */
export const hostTree = () =>
  writeTree({
    'etc/hostname': 'box\n',
    'etc/passwd': 'root:x:0:0::/root:/bin/sh\n',
    'etc/crontab': '1 2 * * * root true\n',
    'etc/printcap': 'laser|Laser:\nidle|Idle:\n',
    'proc/sys/kernel/hostname': 'box\n',
    'proc/sys/kernel/random/boot_id': '1a2b3c4d-0000-4000-8000-000000000000\n',
    'proc/cpuinfo': 'processor\t: 0\n\nprocessor\t: 1\n',
    'proc/meminfo':
      'MemTotal: 8000 kB\nMemAvailable: 5000 kB\nSwapTotal: 2048 kB\nSwapFree: 1024 kB\nAnonPages: 2048 kB\nShmem: 1024 kB\n',
    'proc/locks':
      '1: POSIX  ADVISORY  WRITE 42 08:01:7 0 EOF\n1: -> POSIX  ADVISORY  WRITE 1 08:01:7 0 EOF\n2: POSIX  ADVISORY  READ 42 08:01:8 10 19\n',
    'proc/42/limits':
      'Max cpu time              60                   unlimited            seconds\nMax data size             unlimited            unlimited            bytes\nMax address space         1073741824           unlimited            bytes\n',
    'proc/net/if_inet6': '20010db8000000000000000000000001 02 40 00 80     eth0\n',
    ...processFiles(1, 'init'),
    ...processFiles(2, 'kthreadd', { parent: 0, size: 0 }),
    ...portFiles('eth0'),
    [`${PCI}/class`]: '0x010601\n',
    [`${PCI}/vendor`]: '0x8086\n',
    [`${PCI}/device`]: '0xa352\n',
    'sys/bus/pci/devices/0000:00:17.0': { link: `/${PCI}` },
    [`${SCSI}/state`]: 'running\n',
    [`${SCSI}/model`]: 'Spinner 9\n',
    [`${SCSI}/block/sda/size`]: '2048\n',
    [`${SCSI}/block/sda/device`]: { link: `/${SCSI}` },
    'sys/block/sda': { link: `/${SCSI}/block/sda` },
    'sys/fs/cgroup/cgroup.procs': '1\n',
    'sys/fs/cgroup/system.slice/cgroup.procs': '42\n',
    'sys/fs/cgroup/system.slice/pids.current': '5\n',
    'sys/fs/cgroup/system.slice/pids.max': '20\n',
    'var/cache/cups/job.cache': printJobs(3, 5, 9),
    'var/log/app.log': 'one\n',
    ...counters(1),
  });
