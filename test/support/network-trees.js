/** The files of one interface in /sys/class/net. Without `device`, a path below /sys/devices, it is virtual. */
export function nic(name, files, device = 'virtual') {
  const directory = `devices/${device}/net/${name}`;
  const all = { type: 1, flags: '0x1003', operstate: 'up', mtu: 1500, addr_assign_type: 0, ...files };
  return {
    [`sys/class/net/${name}`]: { link: `../../${directory}` },
    ...Object.fromEntries(Object.entries(all).map(([file, value]) => [`sys/${directory}/${file}`, `${value}\n`])),
  };
}

/** /proc/net/fib_trie for a host with these addresses. The kernel lists each in two tables. */
export function fibTrie(...addresses) {
  const leaves = addresses.map((address) => `     |-- ${address}\n        /32 host LOCAL\n`).join('');
  const table = `  +-- 0.0.0.0/0 3 0 5\n${leaves}     |-- 192.0.2.255\n        /32 link BROADCAST\n`;
  return `Main:\n${table}Local:\n${table}`;
}

const pci = (address) => `pci0000:00/0000:00:${address}`;
const member = (permanent) => ({
  address: '3c:ec:ef:00:00:01',
  addr_assign_type: 3,
  'bonding_slave/perm_hwaddr': permanent,
});

/** A server with one interface of each kind, and every kind of network setting. */
export const NETWORK_HOST = {
  'proc/sys/kernel/hostname': 'alder\n',
  'etc/hostname': 'alder\n',
  'sys/class/net/bonding_masters': 'bond0\n',
  'sys/class/net/gone0': { link: '../../devices/virtual/net/gone0' },
  ...nic('lo', { type: 772, address: '00:00:00:00:00:00', operstate: 'unknown', carrier: 1, mtu: 65536 }),
  ...nic('eno1', { ...member('3c:ec:ef:00:00:01'), speed: 25000, duplex: 'full', dev_port: 0 }, pci('01.0')),
  ...nic('eno2', { ...member('3c:ec:ef:00:00:02'), operstate: 'down', speed: 25000, duplex: 'full' }, pci('01.1')),
  ...nic('eno3', { address: '3c:ec:ef:00:00:03', operstate: 'down', flags: '0x1002' }, pci('01.2')),
  ...nic('usb0', { address: '00:e0:4c:00:00:04', speed: 4294967295 }, `${pci('14.0')}/usb1/1-1/1-1:1.0`),
  ...nic('bond0', {
    address: '3c:ec:ef:00:00:01',
    addr_assign_type: 2,
    speed: 25000,
    'bonding/mode': '802.3ad 4',
    'bonding/xmit_hash_policy': 'layer3+4 1',
    'bonding/slaves': 'eno1 eno2',
  }),
  ...nic('br0', { address: '7a:00:00:00:00:05', addr_assign_type: 1, uevent: 'DEVTYPE=bridge' }),
  ...nic(
    'wlan0',
    { address: '9a:00:00:00:00:06', addr_assign_type: 3, 'phy80211/macaddress': 'a4:c3:f0:00:00:06' },
    pci('02.0'),
  ),
  ...nic('ib0', { type: 32, address: '80:00:00:48:fe:80:00:00:00:00:00:00:00:02:c9:03:00:00:00:07' }, pci('03.0')),
  ...nic('tr0', { type: 800, address: '00:06:29:00:00:08' }, pci('04.0')),
  'proc/net/dev_mcast': '6    bond0           1     0     01005e000001\n',
  'proc/net/fib_trie': fibTrie('127.0.0.1', '192.0.2.10', '198.51.100.1'),
  'proc/net/route': `Iface\tDestination\tGateway \tFlags\tRefCnt\tUse\tMetric\tMask\t\tMTU\tWindow\tIRTT
bond0\t00000000\t010200C0\t0003\t0\t0\t0\t00000000\t0\t0\t0
bond0\t000200C0\t00000000\t0001\t0\t0\t0\t00FFFFFF\t0\t0\t0
br0\t006433C6\t00000000\t0001\t0\t0\t0\tC0FFFFFF\t0\t0\t0
`,
  'proc/net/if_inet6': `20010db8000000000000000000000010 06 40 00 80    bond0
fe800000000000000000000000000001 06 40 20 80    bond0
fe800000000000000000000000000001 08 40 20 c8    wlan0
`,
  'proc/net/tcp': `  sl  local_address rem_address   st
   0: 00000000:0016 00000000:0000 0A
   1: 0100007F:1765 00000000:0000 0A
   2: 0100007F:1765 00000000:0000 0A
   3: 0A0200C0:C350 010200C0:01BB 01
`,
  'proc/net/tcp6': '   0: 00000000000000000000000001000000:0277 00000000000000000000000000000000:0000 0A\n',
  'etc/netplan/lan.yaml': `network:
  bonds: {bond0: {addresses: [192.0.2.10/24, "2001:db8::10/64"], gateway4: 192.0.2.1}}
  ethernets: {eno3: {addresses: [203.0.113.3/24]}, usb0: {dhcp4: true}}`,
  'run/systemd/network/10-netplan-bond0.network': '[Match]\nName=bond0\n[Network]\nAddress=192.0.2.10/24\n',
  'etc/resolv.conf':
    'domain lab.example\nsearch lab.example example.org\nnameserver 192.0.2.53\nnameserver 2001:db8::53\n',
  'etc/samba/smb.conf': '[global]\n  WorkGroup = Office\n  server string = %h files\n',
  'etc/snmp/snmpd.conf': 'sysLocation Rack 4\nrocommunity s3cret-read\nincludeDir /etc/snmp/snmpd.conf.d\n',
  'etc/snmp/snmpd.conf.d/more.conf': 'rwcommunity s3cret-write\ntrap2sink 192.0.2.162 s3cret-trap\n',
};
