import { expect } from 'chai';
import { writeTree } from '../../support/files.js';
import { openPack } from '../../support/pack.js';
import { failureOf } from '../../support/server.js';
import { BOOT, hostTree, portFiles } from './host.js';

const traffic = (received) => `head\nhead\n veth0: 1 0 0 0 0 0 0 0 2 0 0\n  eth0:${received} 0 0 0 0 0 0 0 4 0 0\n`;

describe('the values of one element', () => {
  let root;
  let cim;
  const pathOf = (id, className = 'IBMOS400_ColSrvMetricValue') => `${className}.InstanceID="${BOOT}${id}"`;
  const value = async (...id) => (await cim.getInstance(pathOf(...id))).get('MetricValue');

  before(async () => {
    root = writeTree(
      {
        ...portFiles('veth0'),
        ...portFiles('br-a-1'),
        'proc/net/dev': traffic(3),
        'proc/net/if_inet6': 'fe800000000000000000000000000001 02 40 20 80 br-a-1\n',
        'sys/devices/pci0000:00/0000:00:17.0/ata1/host0/target0:0:0/0:0:0:0/serial': 'Z1X2\n',
      },
      hostTree(),
    );
    cim = await openPack(root);
  });
  after(() => cim?.close());

  it("come from its own line of the kernel's table, as that is now", async () => {
    expect([await value('MDNP02ethernet:eth0'), await value('MDNP02ethernet:veth0')]).to.deep.equal(['3', '1']);
    writeTree({ 'proc/net/dev': traffic(9) }, root);
    expect(await value('MDNP02ethernet:eth0')).to.equal('9');
  });

  it("go by a disk's serial number, and not by its name as well", async () => {
    const [extent] = await cim.enumerateInstanceNames('IBM_StorageExtent').toArray();
    const ids = await cim
      .associators(extent, { assocClass: 'CIM_MetricForME' })
      .map((found) => found.get('InstanceID'))
      .toArray();
    expect(ids).to.include.members([`${BOOT}MDDS04Z1X2`, `${BOOT}MDDS06Z1X2`]);
    expect(await value('MDDS04Z1X2')).to.equal(String(2048 * 512));
    expect((await failureOf(value('MDDS04sda'))).status).to.equal('NOT_FOUND');
  });

  it('are found for an address whose interface has hyphens in its name', async () => {
    expect(await value('MDNI01fe80::1%br-a-1-br-a-1-2', 'IBM_NetWorkMetricValue')).to.equal('Active');
  });

  it('are not found by an id that is a path, or only nearly right', async () => {
    const ids = ['MDNP02ethernet:../net/eth0', 'MDNP02wireless:eth0', 'MDNP02eth0', 'MDNP02', 'MDDS04../block/sda'];
    for (const id of [...ids, 'MDDS04', 'MDPC01', 'MDPC0100', 'MDPC01../cpu0']) {
      expect((await failureOf(value(id))).status, id).to.equal('NOT_FOUND');
    }
  });
});
