import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { Sysroot } from '#providers/host/sysroot.js';
import { writeTree } from '../../support/files.js';
import { fibTrie, NETWORK_HOST, nic } from '../../support/network-trees.js';
import { openPack } from '../../support/pack.js';
import { eventually, failureOf } from '../../support/server.js';

const scoped = (className, key, id) =>
  `${className}.CreationClassName="${className}",${key}="${id}",` +
  'SystemCreationClassName="IBMOS400_ComputerSystem",SystemName="alder"';
const port = (name) => scoped('IBM_EthernetPort', 'DeviceID', name);
const address = (name) => scoped('IBM_IPProtocolEndpoint', 'Name', name);
const lan = (name) => scoped('IBM_LANEndpoint', 'Name', name);

describe('one port or endpoint', () => {
  let root;
  let cim;
  const get = async (path) => (await cim.getInstance(path)).properties;
  const statusOf = async (path) => (await failureOf(cim.getInstance(path))).status;
  const ends = (path, assocClass) =>
    cim
      .associatorNames(path, { assocClass })
      .map((end) => end.key('DeviceID') ?? end.key('Name'))
      .toArray();

  before(async () => {
    root = writeTree({
      ...NETWORK_HOST,
      ...nic('wlan1', { address: 'a4:c3:f0:00:00:06', uevent: 'DEVTYPE=wlan' }),
      ...nic('tap0', { addr_assign_type: 1 }),
      ...nic('TAP0', { addr_assign_type: 1 }),
    });
    cim = await openPack(root);
  });
  // Nothing is kept of files that have only just changed, and these tests are about what is kept.
  beforeEach(() =>
    eventually(
      () => new Sysroot(root).stamp('/sys/class/net', '/proc/net/fib_trie', '/proc/net/if_inet6') !== undefined,
    ),
  );
  after(() => cim?.close());

  it('is numbered as in the enumeration where names repeat', async () => {
    const wireless = scoped('IBM_WirelessLANEndpoint', 'Name', 'A4C3F0000006 #2');
    expect(await ends(wireless, 'IBM_PortImplementsEndpoint')).to.deep.equal(['wlan1']);
    expect(await get(lan('TAP0'))).to.include({ ResourceName: 'TAP0' });
    expect(await get(lan('tap0 #2'))).to.include({ ResourceName: 'tap0' });
    expect(await statusOf(lan('tap0'))).to.equal('NOT_FOUND');
  });

  it('is not found by a name that is a path, or in another class than its own', async () => {
    for (const name of ['../net/eno1', 'eno1/', 'eno1/.', '.', '..', '', 'bonding_masters', 'gone0', '__proto__']) {
      for (const path of [port(name), lan(name), address(name)]) {
        expect(await statusOf(path), path).to.equal('NOT_FOUND');
        expect(await ends(path), path).to.deep.equal([]);
      }
    }
    expect(await statusOf(port('wlan0'))).to.equal('NOT_FOUND');
  });

  it('shows a lost link, and a new member of a bond, on the next request', async () => {
    expect((await get(port('usb0'))).OperationalStatus).to.deep.equal([2]);
    expect(await ends(port('usb0'), 'IBMi_LinkAggregatorPartnerConnection')).to.deep.equal([]);
    writeTree({ 'sys/class/net/usb0/operstate': 'down', 'sys/class/net/bond0/bonding/slaves': 'eno1 usb0' }, root);
    expect((await get(port('usb0'))).OperationalStatus).to.deep.equal([13]);
    expect((await get(lan('usb0_00E04C000004'))).OperationalStatus).to.deep.equal([13]);
    expect(await ends(port('usb0'), 'IBMi_LinkAggregatorPartnerConnection')).to.deep.equal(['bond0']);
  });

  it('shows an address that has come, gone or turned out a duplicate on the next request', async () => {
    expect(await ends(port('bond0'), 'IBM_NWPortImplementsIPEndpoint')).to.include('192.0.2.10');
    expect((await get(address('2001:db8::10'))).Status).to.not.equal('Error');
    writeTree(
      {
        'proc/net/fib_trie': fibTrie('192.0.2.11'),
        'proc/net/if_inet6': '20010db8000000000000000000000010 06 40 00 88    bond0\n',
      },
      root,
    );
    expect(await ends(port('bond0'), 'IBM_NWPortImplementsIPEndpoint')).to.deep.equal(['192.0.2.11', '2001:db8::10']);
    expect((await get(address('2001:db8::10'))).Status).to.equal('Error');
  });

  it('is there as soon as it is plugged in, and gone as soon as it is pulled', async () => {
    const endpoint = lan('eth7_020000000007');
    expect(await statusOf(endpoint)).to.equal('NOT_FOUND');
    writeTree(nic('eth7', { address: '02:00:00:00:00:07' }), root);
    expect(await ends(endpoint, 'IBM_PortImplementsEndpoint')).to.deep.equal(['eth7']);
    rmSync(join(root, 'sys/class/net/eth7'));
    expect([await statusOf(endpoint), await statusOf(port('eth7'))]).to.deep.equal(['NOT_FOUND', 'NOT_FOUND']);
  });
});
