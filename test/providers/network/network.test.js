import { once } from 'node:events';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { networkInterfaces } from 'node:os';
import { join } from 'node:path';
import { expect } from 'chai';
import { writeTree } from '../../support/files.js';
import { failure, links, table } from '../../support/instances.js';
import { NETWORK_HOST } from '../../support/network-trees.js';
import { capture, captureNames, openPack, withPack } from '../../support/pack.js';
import { needs, needsProgram, needsShared, sharedPath } from '../../support/requirements.js';
import { walk } from '../../support/walk.js';

const TWINS = { namespace: 'root/ibmsd' };
const ATTRIBUTES = 'IBMi_NetworkSettingData.InstanceID="Network Attributes"';
const hexDigits = (mac) => mac.replaceAll(':', '').toUpperCase();

describe('the network of a host with one of everything', () => {
  let root;
  let cim;
  before(async () => {
    root = writeTree(NETWORK_HOST);
    cim = await openPack(root, { enableHostChanges: true });
  });
  after(() => cim?.close());

  it('has each interface as exactly one port', async () => {
    const ports = await table(cim, 'CIM_NetworkPort');
    expect(Object.values(ports).map((port) => `${port.Name} ${port.CreationClassName}`)).to.have.members([
      ...['eno1', 'eno2', 'eno3', 'usb0', 'bond0'].map((name) => `${name} IBM_EthernetPort`),
      'wlan0 IBM_WirelessPort',
      'tr0 IBM_TokenRingPort',
      'ib0 IBMi_CommPort',
      'lo IBMOS400_NetworkPort',
      'br0 IBMOS400_NetworkPort',
    ]);
    expect(await links(cim, 'IBM_CSNetworkPort')).to.have.members(Object.keys(ports).map((name) => `alder > ${name}`));
    expect(ports.wlan0).to.deep.include({ PermanentAddress: 'A4C3F0000006', NetworkAddresses: ['9A0000000006'] });
    expect(ports.br0).to.include({ PermanentAddress: null, OtherPortType: 'bridge' });
    expect(ports.ib0).to.include({ LinkTechnology: 3, BusNumber: 0, CardNumber: 3 });
  });

  it('has unique keys, and association ends that resolve', async () => {
    expect((await walk(cim)).faults).to.deep.equal([]);
  });

  it('tells speed and state, and no speed without a link', async () => {
    const { eno1, eno2, eno3, usb0 } = await table(cim, 'IBM_EthernetPort');
    expect(eno1).to.deep.include({
      Speed: 25_000_000_000n,
      FullDuplex: true,
      MaxDataSize: 1500,
      OperationalStatus: [2],
    });
    expect(eno2).to.deep.include({ Speed: null, FullDuplex: null, EnabledState: 2, OperationalStatus: [13] });
    expect(eno3).to.deep.include({ EnabledState: 3, OperationalStatus: [10] });
    expect(usb0.Speed).to.equal(null);
  });

  it('shows a bond that has lost a member as degraded, and its members with their own addresses', async () => {
    const { bond0, eno2 } = await table(cim, 'IBM_EthernetPort');
    expect(bond0).to.deep.include({
      OperationalStatus: [3],
      AggregateStandard: '802.3ad',
      AggregatePolicy: 'layer3+4',
      AggregatedPortNumber: 2,
      EthernetDeviceIDList: ['eno1', 'eno2'],
    });
    expect(eno2).to.include({ PermanentAddress: '3CECEF000002', AggregatedPortNumber: 0 });
    expect(await links(cim, 'IBMi_LinkAggregatorPartnerConnection')).to.have.members(['bond0 > eno1', 'bond0 > eno2']);
  });

  it('keeps random addresses out of the keys of LAN endpoints', async () => {
    const { eno1, br0, bond0, ib0 } = await table(cim, 'IBM_LANEndpoint', 'ResourceName');
    expect(eno1).to.include({ Name: 'eno1_3CECEF000001', ProtocolIFType: 6, MaxDataSize: 12_000 });
    expect(br0).to.include({ Name: 'br0', MACAddress: '7A0000000005' });
    expect(bond0.GroupAddresses).to.deep.equal(['01005E000001']);
    expect(ib0).to.include({ MACAddress: null, OtherTypeDescription: 'InfiniBand' });
    expect(await links(cim, 'IBMi_CommPortImplementsLANEndpoint')).to.deep.equal(['ib0 > ib0']);
    expect(await links(cim, 'IBM_PortImplementsEndpoint')).to.include('wlan0 > A4C3F0000006');
  });

  it('has the IP addresses of the tree, and none of this machine', async () => {
    const ips = await table(cim, 'IBM_IPProtocolEndpoint');
    const wired = ['bond0 > 192.0.2.10', 'bond0 > 2001:db8::10', 'bond0 > fe80::1%bond0', 'br0 > 198.51.100.1'];
    const all = [...wired, 'lo > 127.0.0.1', 'wlan0 > fe80::1%wlan0'];
    expect(Object.values(ips).map((ip) => `${ip.LineName} > ${ip.Name}`)).to.have.members(all);
    expect(await links(cim, 'IBM_NWPortImplementsIPEndpoint')).to.have.members(all);
    expect(await links(cim, 'IBM_DeviceSAPImplementation')).to.have.members(all);
    expect(await links(cim, 'IBM_BindsToLANEndpoint')).to.have.members(wired);
    expect(ips['192.0.2.10']).to.include({ SubnetMask: '255.255.255.0', AddressOrigin: 3, AutoStart: '*YES' });
    expect(ips['198.51.100.1']).to.include({ SubnetMask: '255.255.255.192', AddressOrigin: 0, AutoStart: null });
    expect(ips['2001:db8::10']).to.include({ IPv4Address: null, PrefixLength: 64, ProtocolIFType: 4097 });
    expect(ips['fe80::1%wlan0']).to.include({ IPv6Address: 'fe80::1', IPv6AddressType: 5, Status: 'Error' });
  });

  it('has each listening TCP port once', async () => {
    const ports = await table(cim, 'IBM_TCPProtocolEndpoint');
    expect(ports).to.have.keys('0.0.0.0_22', '127.0.0.1_5989', '::1_631');
    expect(ports['::1_631'].PortNumber).to.equal(631);
  });

  it('ties a static address to its endpoint only while it is in use', async () => {
    const settings = await table(cim, 'IBM_StaticIPAssignmentSettingData', 'InstanceID');
    expect(settings).to.have.keys('192.0.2.10', '2001:db8::10', '203.0.113.3');
    expect(settings['192.0.2.10']).to.include({ SubnetMask: '255.255.255.0', GatewayIPv4Address: '192.0.2.1' });
    expect(await links(cim, 'IBM_ElementSettingData')).to.include.members([
      '192.0.2.10 > 192.0.2.10',
      'alder > 203.0.113.3',
      'alder > IBM_DNSSettingData',
    ]);
  });

  it('tells the settings of DNS, Samba and each adapter, under both names', async () => {
    const servers = ['192.0.2.53', '2001:db8::53'];
    const dns = await table(cim, 'CIM_IPAssignmentSettingData', 'InstanceID');
    expect(dns.IBM_DNSSettingData).to.deep.include({ DNSServerAddresses: servers, DomainName: 'lab.example' });
    expect(dns.IBM_DNSGeneralSettingData.DNSSuffixesToAppend).to.deep.equal(['lab.example', 'example.org']);
    expect((await table(cim, 'IBM_AdminDomain')).ALDER).to.include({
      DomainName: 'OFFICE',
      ServerDescription: 'alder files',
    });
    const both = async (name) => {
      const rows = await table(cim, `IBM_${name}`, 'SettingID');
      expect(await table(cim, `IBMPSG_${name}`, 'SettingID', TWINS)).to.deep.equal(rows);
      return rows;
    };
    const { bond0, usb0 } = await both('NetworkAdapterConfiguration');
    expect(bond0).to.deep.include({
      IPAddress: ['192.0.2.10', '2001:db8::10', 'fe80::1'],
      IPSubnet: ['255.255.255.0', '64', '64'],
      DefaultIPGateway: ['192.0.2.1'],
      DHCPEnabled: false,
    });
    expect(usb0.DHCPEnabled).to.equal(true);
    expect((await both('NetworkID')).NetworkID).to.include({ ComputerName: 'alder', Workgroup: 'OFFICE' });
    expect((await both('SNMPConfiguration')).SNMPConfiguration).to.deep.include({
      SystemLocation: 'Rack 4',
      CommunityNames: ['s3cret-read', 's3cret-write'],
    });
  });

  it('gives community strings to an administrator', async () => {
    const communities = Object.values(await table(cim, 'IBM_SNMPCommunityString'));
    expect(communities.map((row) => [row.Name, row.CommunityString, row.TypeOfAccess])).to.deep.equal([
      ['default', 's3cret-read', 1],
      ['default #2', 's3cret-write', 2],
    ]);
    const targets = await table(cim, 'IBM_SNMPTrapTarget', 'AccessInfo');
    expect(targets['192.0.2.162']).to.include({ CommunityString: 's3cret-trap', SNMPVersion: 2, PortInfo: '162' });
  });

  for (const role of ['reader', 'anonymous']) {
    it(`gives no community string to the role ${role}, by any way`, async () => {
      const other = cim.as({ name: 'someone', role });
      const [system] = await other.enumerateInstanceNames('IBM_ComputerSystem').toArray();
      const results = [
        other.enumerateInstances('CIM_ServiceAccessPoint'),
        other.enumerateInstances('IBM_SNMPConfiguration'),
        other.enumerateInstances('IBMPSG_SNMPConfiguration', TWINS),
        other.associators(system, { assocClass: 'IBM_HostedAccessPoint' }),
        other.references(system, { resultClass: 'IBM_HostedAccessPoint' }),
      ];
      for (const result of results) {
        const text = (await result.toArray()).map((instance) => `${instance.path} ${instance.values}`).join('\n');
        expect(text).to.include('192.0.2.162').and.not.include('s3cret');
      }
      const guess = "SELECT * FROM IBM_SNMPCommunityString WHERE CommunityString = 's3cret-read'";
      expect(await other.execQuery('WQL', guess).toArray()).to.have.length(0);
      expect(await cim.execQuery('WQL', guess).toArray()).to.have.length(1);
    });
  }

  it('sets the name for the next start, and refuses what it cannot set', async () => {
    const saved = () => readFileSync(join(root, 'etc/hostname'), 'utf8');
    const anonymous = cim.as({ name: 'someone', role: 'anonymous' });
    expect(await failure(anonymous.modifyInstance(ATTRIBUTES, { SystemName: 'birch' }))).to.equal('ACCESS_DENIED');
    expect(await failure(cim.modifyInstance(ATTRIBUTES, { SystemName: 'two\nlines' }))).to.equal('INVALID_PARAMETER');
    expect(await failure(cim.modifyInstance(ATTRIBUTES, { SystemName: 'birch', MaxHopCount: 3 }))).to.equal(
      'NOT_SUPPORTED',
    );
    await cim.modifyInstance(ATTRIBUTES, await cim.getInstance(ATTRIBUTES));
    expect(saved()).to.equal('alder\n');

    await cim.modifyInstance(ATTRIBUTES, { SystemName: 'birch' });
    expect(saved()).to.equal('birch\n');
    expect((await cim.getInstance(ATTRIBUTES)).properties).to.include({
      SystemName: 'alder',
      PendingSystemName: 'birch',
    });
    await cim.modifyInstance(ATTRIBUTES, { PendingSystemName: null });
    expect(saved()).to.equal('alder\n');
  });

  it('changes no name without enableHostChanges', async () => {
    const status = await withPack(root, (locked) =>
      failure(locked.modifyInstance(ATTRIBUTES, { SystemName: 'birch' })),
    );
    expect(status).to.equal('ACCESS_DENIED');
  });
});

describe('the network of the captures', () => {
  it('has every port that independent tools found', async function () {
    needsShared(this);
    let checked = 0;
    for (const machine of captureNames()) {
      const { nics } = JSON.parse(readFileSync(sharedPath('captures', `${machine}.json`), 'utf8')).expect;
      if (!nics) continue;
      const ports = await withPack(capture(machine).sysroot, (cim) => cim.all('CIM_EthernetPort'));
      expect(ports.map((port) => [port.Name, port.PermanentAddress, port.Speed])).to.have.deep.members(
        nics.map(({ name, mac, speedMbps }) => [
          name,
          hexDigits(mac),
          speedMbps ? BigInt(speedMbps) * 1_000_000n : null,
        ]),
      );
      checked++;
    }
    expect(checked).to.be.above(0);
  });
});

for (const probeSource of ['linux', 'portable']) {
  describe(`the network of this machine, from the ${probeSource} source`, () => {
    const sys = (name, file) => readFileSync(`/sys/class/net/${name}/${file}`, 'utf8').trim();
    let cim;
    before(async function () {
      needs(this, existsSync('/sys/class/net/lo'), 'needs /sys/class/net');
      cim = await openPack('/', { probeSource });
    });
    after(() => cim?.close());

    it('agrees with /sys/class/net', async () => {
      const names = readdirSync('/sys/class/net').filter((name) => existsSync(`/sys/class/net/${name}/type`));
      const ports = await table(cim, 'CIM_NetworkPort');
      expect(ports).to.include.keys(names);
      for (const name of names) {
        expect(ports[name].ActiveMaximumTransmissionUnit).to.equal(BigInt(sys(name, 'mtu')));
        if (!/^e/.test(name) || !existsSync(`/sys/class/net/${name}/device`)) continue;
        expect(ports[name].CreationClassName).to.equal('IBM_EthernetPort');
        expect(ports[name].NetworkAddresses).to.deep.equal([hexDigits(sys(name, 'address'))]);
      }
    });

    it('has the addresses that Node sees', async () => {
      const ips = Object.values(await table(cim, 'IBM_IPProtocolEndpoint'));
      const seen = Object.entries(networkInterfaces()).flatMap(([label, addresses]) =>
        addresses.map(({ address }) => `${label.split(':')[0]} ${address}`),
      );
      expect(ips.map((ip) => `${ip.LineName} ${ip.IPv4Address ?? ip.IPv6Address}`)).to.include.members(seen);
    });

    it('sees a port as soon as something listens on it', async function () {
      if (probeSource === 'portable') needsProgram(this, 'ss');
      const server = createServer().listen(0, '127.0.0.1');
      await once(server, 'listening');
      const { port } = server.address();
      const ports = await table(cim, 'IBM_TCPProtocolEndpoint').finally(() => server.close());
      expect(ports).to.include.keys(`127.0.0.1_${port}`);
    });
  });
}
