import { expect } from 'chai';
import { Host } from '#providers/host/host.js';
import { linkModes, parseLinkModes } from '#providers/probes/network/link-modes.js';
import { writeTree } from '../../support/files.js';
import { NETWORK_HOST } from '../../support/network-trees.js';
import { withPack } from '../../support/pack.js';
import { standIns } from '../stand-ins.js';

const settings = (modes, negotiates) => `Settings for a port:
\tSupported link modes:   ${modes}
\tSupported pause frame use: No
\tSupports auto-negotiation: ${negotiates}
\tLink partner advertised link modes:  400000baseCR8/Full
`;

describe("an Ethernet port's link modes", () => {
  const output = settings('10baseT/Half 100baseT/Full\n\t    25000baseCR/Full\n\t    10000baseKR/Full', 'Yes');
  standIns({ ethtool: `echo '${output}'` });

  it('give the highest speed of its own, and nothing where the driver reports none', () => {
    expect(parseLinkModes(output)).to.eql({ maxBitsPerSecond: 25e9, canNegotiate: true });
    expect(parseLinkModes(settings('10000baseSR/Full', 'No'))).to.eql({ maxBitsPerSecond: 10e9, canNegotiate: false });
    expect([settings('Not reported', 'No'), 'No data available', ''].map(parseLinkModes)).to.eql([{}, {}, {}]);
  });

  it('come from ethtool, for adapters alone', async () => {
    const ask = (name, virtual) => linkModes(new Host('/'), { name, virtual });
    expect(await ask('eno1', false)).to.eql({ maxBitsPerSecond: 25e9, canNegotiate: true });
    expect([await ask('bond0', true), await ask('-r', false)]).to.eql([{}, {}]);
    for (const port of await withPack('/', (cim) => cim.all('IBM_EthernetPort'))) {
      // Software interfaces have no port number.
      const expected = port.PortNumber === null ? [null, null] : [25_000_000_000n, true];
      expect([port.MaxSpeed, port.AutoSense]).to.eql(expected);
    }
  });

  it('of the running machine do not show under a sysroot', async () => {
    const ports = await withPack(writeTree(NETWORK_HOST), (cim) => cim.all('IBM_EthernetPort'));
    expect([...new Set(ports.map(({ MaxSpeed }) => MaxSpeed))]).to.eql([null]);
  });
});
