import { expect } from 'chai';
import { matchesGlob } from '#providers/host/config-files.js';
import { Host } from '#providers/host/host.js';
import { defaultGateways, ipv4Addresses, ipv6Addresses } from '#providers/probes/network/addresses.js';
import { networkInterfaces } from '#providers/probes/network/interfaces.js';
import { resolver } from '#providers/probes/network/resolver.js';
import { sambaServer } from '#providers/probes/network/samba.js';
import { settingOf, staticAddresses } from '#providers/probes/network/setup/index.js';
import { snmpAgent } from '#providers/probes/network/snmp.js';
import { tcpListeners } from '#providers/probes/network/tcp.js';
import { writeTree } from '../../support/files.js';
import { fibTrie, nic } from '../../support/network-trees.js';

const hostWith = (files) => new Host(writeTree(files));
const ipAddresses = async (host) => [...(await ipv4Addresses(host)), ...(await ipv6Addresses(host))];
const lines = (...text) => `${text.join('\n')}\n`;

async function statics(files) {
  const found = await staticAddresses(hostWith(files));
  return found.map((ip) => `${ip.interface} ${ip.address}/${ip.prefix} via ${ip.gateway}`);
}

describe('static addresses', () => {
  it('reads ifupdown with its includes, aliases and both forms of mask', async () => {
    const found = await statics({
      'etc/network/interfaces': lines(
        'source interfaces.d/*.cfg',
        'source-directory /etc/network/more',
        'source /etc/network/interfaces',
        'iface eth0 inet static',
        '  address 192.0.2.10',
        '  netmask \\',
        '     255.255.255.128',
        '  gateway 192.0.2.1',
        '# iface eth9 inet static',
        'iface eth0 inet6 static',
        '  address 2001:0DB8:0::0010',
        '  netmask 64',
        'iface eth1 inet dhcp',
        '  address 192.0.2.99/24',
      ),
      'etc/network/interfaces.d/alias.cfg': lines('iface eth0:1 inet static', 'address 198.51.100.2/30'),
      'etc/network/more/eth2': lines('iface eth2', 'address 203.0.113.2/24'),
      'etc/network/more/eth2.old': lines('iface eth2', 'address 203.0.113.3/24'),
    });
    expect(found).to.have.members([
      'eth0 192.0.2.10/25 via 192.0.2.1',
      'eth0 2001:db8::10/64 via undefined',
      'eth0 198.51.100.2/30 via undefined',
      'eth2 203.0.113.2/24 via undefined',
    ]);
  });

  it('joins netplan files in order, and passes over a broken one', async () => {
    const found = await statics({
      'etc/netplan/10-base.yaml': `network:
  version: 2
  renderer: networkd
  ethernets:
    lan:
      match: {macaddress: "52:54:00:00:00:01"}
      set-name: eth0
      addresses: [192.0.2.10/24]
      gateway4: 192.0.2.254
  vlans:
    vlan7:
      addresses:
        - "2001:db8::7/64": {lifetime: 0}
      routes: [{to: "2001:db8:1::/48", via: "2001:db8::9"}, {to: default, via: "2001:db8::1"}]`,
      'etc/netplan/20-more.yaml': 'network: {ethernets: {lan: {addresses: [192.0.2.11/24], gateway4: 192.0.2.1}}}',
      'lib/netplan/20-more.yaml': 'network: {ethernets: {hidden: {addresses: [192.0.2.12/24]}}}',
      'etc/netplan/30-broken.yaml': 'network: [{',
      'etc/netplan/40-deep.yaml': '['.repeat(20_000),
    });
    expect(found).to.deep.equal([
      'eth0 192.0.2.10/24 via 192.0.2.1',
      'eth0 192.0.2.11/24 via 192.0.2.1',
      'vlan7 2001:db8::7/64 via 2001:db8::1',
    ]);
  });

  it('reads NetworkManager keyfiles, but not backups or notes on foreign interfaces', async () => {
    const keyfile = (name, ...rest) => lines('[connection]', `interface-name=${name}`, '[ipv4]', ...rest);
    const found = await statics({
      'etc/NetworkManager/system-connections/a.nmconnection': keyfile(
        'eth0',
        'method=manual',
        'address1=192.0.2.10/24,192.0.2.1',
        '[ipv6]',
        'method=manual',
        'address1=2001:db8::10/64',
        'gateway=2001:db8::1',
      ),
      'etc/NetworkManager/system-connections/old': keyfile('eth1', 'method=manual', 'addresses1=10.0.0.2;8;0.0.0.0;'),
      'etc/NetworkManager/system-connections/off': keyfile('eth2', 'method=disabled', 'address1=10.1.0.2/16'),
      'etc/NetworkManager/system-connections/a.nmconnection~': keyfile('eth0', 'address1=192.0.2.9/24'),
      'run/NetworkManager/system-connections/lo': keyfile('lo', 'address1=127.0.0.1/8', '[.nmmeta]', 'external=true'),
    });
    expect(found).to.deep.equal([
      'eth0 192.0.2.10/24 via 192.0.2.1',
      'eth0 2001:db8::10/64 via 2001:db8::1',
      'eth1 10.0.0.2/8 via undefined',
    ]);
  });

  it('reads ifcfg files of both dialects, and gives a shared gateway to its own network', async () => {
    const redHat = await statics({
      'etc/sysconfig/network': 'GATEWAY=192.0.2.1\n',
      'etc/sysconfig/network-scripts/ifcfg-lan': lines(
        'DEVICE="eth0"',
        "IPADDR='192.0.2.10' # the front",
        'NETMASK=255.255.255.0',
        'IPV6ADDR=2001:db8::10/64',
        'IPV6ADDR_SECONDARIES="2001:db8::11/64 2001:db8::12/64"',
        'IPV6_DEFAULTGW=fe80::1%eth0',
      ),
      'etc/sysconfig/network-scripts/ifcfg-eth1': lines('IPADDR0=10.0.0.2', 'PREFIX0=8'),
      'etc/sysconfig/network-scripts/ifcfg-eth1.rpmsave': 'IPADDR=10.0.0.3\n',
    });
    expect(redHat).to.deep.equal([
      'eth1 10.0.0.2/8 via undefined',
      'eth0 192.0.2.10/24 via 192.0.2.1',
      ...['10', '11', '12'].map((end) => `eth0 2001:db8::${end}/64 via fe80::1`),
    ]);
    const suse = await statics({
      'etc/sysconfig/network/ifcfg-eth0': lines("IPADDR='192.0.2.10/24'", 'IPADDR_a=192.0.2.11', 'PREFIXLEN_a=25'),
      'etc/sysconfig/network/routes': 'default 192.0.2.1 - -\n',
    });
    expect(suse).to.deep.equal(['eth0 192.0.2.10/24 via 192.0.2.1', 'eth0 192.0.2.11/25 via 192.0.2.1']);
  });

  it('reads systemd-networkd with drop-ins and masks', async () => {
    const network = (name, ...rest) => lines('[Match]', `Name=${name}`, '[Network]', ...rest);
    const found = await statics({
      'etc/systemd/network/10-lan.network': network('eth0', 'Address=192.0.2.9/24', '[Route]', 'Gateway=192.0.2.1'),
      'etc/systemd/network/10-lan.network.d/new.conf': lines('[Network]', 'Address=', 'Address=192.0.2.10/24'),
      'etc/systemd/network/20-any.network': network('en*', 'Address=0.0.0.0/28', '[Address]', 'Address=10.0.0.2/8'),
      'etc/systemd/network/30-masked.network': { link: '/dev/null' },
      'run/systemd/network/30-masked.network': network('eth3', 'Address=10.3.0.2/16'),
      'usr/lib/systemd/network/80-shipped.network': network('absent0', 'Address=10.4.0.2/16'),
    });
    expect(found).to.deep.equal(['eth0 192.0.2.10/24 via 192.0.2.1', 'undefined 10.0.0.2/8 via undefined']);
  });

  it('tells DHCP and automatic start, by name before pattern, and nothing where no file does', async () => {
    const host = hostWith({
      'etc/systemd/network/99-all.network': lines('[Match]', 'Name=en*', '[Network]', 'DHCP=ipv4'),
      'etc/network/interfaces': lines('iface eno1 inet6 auto', 'iface eno1 inet manual'),
    });
    const of = (name) => Promise.all([settingOf(host, name, 'dhcp'), settingOf(host, name, 'autoStart')]);
    expect(await Promise.all(['eno1', 'eno2', 'wlan0'].map(of))).to.deep.equal([
      [false, false],
      [true, true],
      [undefined, undefined],
    ]);
  });

  it('gives the same result however the file was saved', async () => {
    const text = lines('# réseau', 'iface eth0 inet static', ' address 192.0.2.10/24', ' gateway 192.0.2.1');
    const saved = [
      `\ufeff${text}`,
      text.replaceAll('\n', '\r\n'),
      Buffer.from(text, 'latin1'),
      Buffer.from(`\ufeff${text}`, 'utf16le'),
    ];
    for (const content of saved) {
      expect(await statics({ 'etc/network/interfaces': content })).to.deep.equal(['eth0 192.0.2.10/24 via 192.0.2.1']);
    }
  });

  it('matches patterns', () => {
    const fitting = (pattern) => ['eth0', 'eth10', 'veth0', 'e'].filter((name) => matchesGlob(pattern, name));
    expect(['eth0', 'eth?', 'e*', '*0', '*e*h1*', 'e*e'].map(fitting)).to.deep.equal([
      ['eth0'],
      ['eth0'],
      ['eth0', 'eth10', 'e'],
      ['eth0', 'eth10', 'veth0'],
      ['eth10'],
      [],
    ]);
  });
});

describe('interfaces', () => {
  it('keeps one whose files are missing, and gives no USB adapter the address of its controller', async () => {
    const found = await networkInterfaces(
      hostWith({
        'sys/class/net/enp3s0/addr_assign_type': '0\n',
        ...nic('eth0', {}, 'pci0000:00/0000:00:03.0/virtio2'),
        ...nic('usb0', {}, 'pci0000:00/0000:00:14.0/usb1/1-1/1-1:1.0'),
      }),
    );
    expect(found.map(({ name, link, connected, pciAddress }) => [name, link, connected, pciAddress])).to.deep.equal([
      ['enp3s0', 'ethernet', undefined, undefined],
      ['eth0', 'ethernet', true, '0000:00:03.0'],
      ['usb0', 'ethernet', true, undefined],
    ]);
  });
});

describe('addresses from /proc/net', () => {
  it('reads the files of a big-endian host', async () => {
    const host = hostWith({
      'proc/net/route': lines(
        'eth0 00000000 C0000201 0003 0 0 0 00000000',
        'eth0 C0000200 00000000 0001 0 0 0 FFFFFF00',
      ),
      'proc/net/fib_trie': fibTrie('192.0.2.10'),
      'proc/net/tcp': '0: C000020A:0016 00000000:0000 0A\n',
    });
    expect(await ipAddresses(host)).to.deep.equal([
      { address: '192.0.2.10', version: 4, prefix: 24, interface: 'eth0' },
    ]);
    expect(await defaultGateways(host)).to.deep.equal([{ interface: 'eth0', address: '192.0.2.1' }]);
    expect(await tcpListeners(host)).to.deep.equal([{ address: '192.0.2.10', port: 22 }]);
  });

  it('does not guess an interface that the routes leave open', async () => {
    const found = await ipAddresses(
      hostWith({
        'proc/net/route': lines(...['eth0', 'eth1'].map((name) => `${name} 000200C0 00000000 0001 0 0 0 00FFFFFF`)),
        'proc/net/fib_trie': fibTrie('192.0.2.10', '203.0.113.5'),
      }),
    );
    expect(found.map((ip) => [ip.address, ip.prefix, ip.interface])).to.deep.equal([
      ['192.0.2.10', 24, undefined],
      ['203.0.113.5', undefined, undefined],
    ]);
  });
});

describe('the resolver and Samba', () => {
  it('looks behind systemd-resolved, and finds the domain in /etc/hosts', async () => {
    const host = hostWith({
      'etc/hostname': 'alder\n',
      'etc/hosts': lines('127.0.0.1 localhost', '127.0.1.1 alder.lab.example alder'),
      'etc/resolv.conf': { link: '/run/systemd/resolve/stub-resolv.conf' },
      'run/systemd/resolve/stub-resolv.conf': lines('nameserver 127.0.0.53', 'search .'),
      'run/systemd/resolve/resolv.conf': lines('nameserver 192.0.2.53', 'nameserver nonsense'),
    });
    expect(await resolver(host)).to.deep.equal({ servers: ['192.0.2.53'], search: [], domain: 'lab.example' });
  });

  it('takes the defaults of Samba for what smb.conf leaves out', async () => {
    const host = hostWith({
      'etc/hostname': 'a-very-long-host-name.example\n',
      'etc/samba/smb.conf': lines('[Global]', '; workgroup = OLD', '[share]', 'server string = not here'),
    });
    expect(await sambaServer(host)).to.deep.equal({
      name: 'A-VERY-LONG-HOS',
      workgroup: 'WORKGROUP',
      description: undefined,
    });
  });
});

describe('snmpd.conf', () => {
  const agent = (...text) => snmpAgent(hostWith({ 'etc/snmp/snmpd.conf': lines(...text) }));

  it('reads every way to declare a community', async () => {
    const { communities } = await agent(
      'rocommunity "two words" -V systemonly',
      'RWCommunity6 w ::1 # a comment',
      'authcommunity read,write a 10.0.0.0/8',
      'com2sec -Cn context writer 192.0.2.0/24 b',
      'com2sec nobody default c',
      'group writers v2c writer',
      'access writers "" any noauth exact all all none',
      '#rocommunity gone',
    );
    expect(communities.map(({ secret, source, access }) => [secret, source, access])).to.deep.equal([
      ['two words', 'default', 'read'],
      ['w', '::1', 'write'],
      ['a', '10.0.0.0/8', 'write'],
      ['b', '192.0.2.0/24', 'write'],
      ['c', 'default', undefined],
    ]);
  });

  it('reads every way to declare a trap target, and never takes a password for a host', async () => {
    const { targets } = await agent(
      'trapsink one.example',
      'trapcommunity later',
      'trap2sink -name x tcp:192.0.2.5:1162',
      'informsink udp6:[2001:db8::5] own 2162',
      'trapsess -Ci -v 2c -cjoined 192.0.2.6',
      'trapsess -v3 -u user -l authPriv -a SHA -A first -x AES -X second 192.0.2.7:163',
      'trapsess -v 3 -A unquoted password 192.0.2.8',
      'trapsess -v 2c -c nohost',
    );
    expect(targets.map((t) => [t.transport, t.host, t.port, t.version, t.inform, t.secret])).to.deep.equal([
      ['udp', 'one.example', '162', '1', false, 'public'],
      ['tcp', '192.0.2.5', '1162', '2c', false, 'later'],
      ['udp', '2001:db8::5', '2162', '2c', true, 'own'],
      ['udp', '192.0.2.6', '162', '2c', true, 'joined'],
      ['udp', '192.0.2.7', '163', '3', false, undefined],
    ]);
  });

  it('keeps the apostrophe in a location', async () => {
    expect((await agent("sysLocation Bob's rack #4, 'north'")).location).to.equal("Bob's rack #4, 'north'");
  });
});
