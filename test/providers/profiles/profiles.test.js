import { expect } from 'chai';
import { writeTree } from '../../support/files.js';
import { links, table } from '../../support/instances.js';
import { openPack } from '../../support/pack.js';
import { files, megaRaid, san } from '../storage/trees.js';

const INTEROP = { namespace: 'root/PG_InterOp' };
const CONFORMS = { assocClass: 'CIM_ElementConformsToProfile' };

describe('registered profiles, as a host gains hardware', () => {
  const root = writeTree({ 'etc/hostname': 'alder\n' });
  let cim;
  before(async () => {
    cim = await openPack(root);
  });
  after(() => cim?.close());

  async function advertised() {
    const all = await cim.all('CIM_RegisteredProfile', INTEROP);
    return all.filter((profile) => profile.RegisteredOrganization === 11).map((profile) => profile.RegisteredName);
  }
  const across = async (path) => (await cim.associators(path, CONFORMS).toArray()).map((found) => found.path);

  it('advertises no storage profile without storage', async () => {
    expect(await advertised()).to.deep.equal([]);
    expect(await cim.all('IBM_ElementConformsToProfile')).to.deep.equal([]);
  });

  it('advertises FC HBA, its subprofile and HDR once there is a Fibre Channel disk', async () => {
    writeTree({ ...san(), ...files('sys/class/fc_host/host0/statistics', { tx_frames: '0x1' }) }, root);
    expect(await advertised()).to.include.members(['FC HBA', 'HDR', 'FC Initiator Ports Subprofile']);
    expect(await links(cim, 'IBM_SubProfileRequiresProfile', INTEROP)).to.deep.equal([
      'IBMOS400 FC HBA > IBMOS400 FC Initiator Ports Subprofile',
    ]);
    const { HDR } = await table(cim, 'IBM_RegisteredProfile', 'RegisteredName', INTEROP);
    expect(HDR).to.deep.include({ RegisteredVersion: '1.1.0', AdvertiseTypes: [2] });
  });

  it('leads from each profile to its elements and back, across namespaces', async () => {
    writeTree(megaRaid(), root);
    const ends = {
      IBM_RegisteredProfile: 'IBMOS400_ComputerSystem',
      IBM_StorageHBARegisteredProfile: 'IBM_RAIDPortController',
    };
    for (const [className, elementClass] of Object.entries(ends)) {
      const profiles = await cim.enumerateInstanceNames(className, INTEROP).toArray();
      expect(profiles).to.not.have.length(0);
      for (const profile of profiles) {
        const [element] = await across(profile);
        expect(element).to.include({ className: elementClass, namespace: 'root/cimv2' });
        expect((await across(element)).map(String)).to.include(String(profile));
      }
    }
    const [port] = await cim.enumerateInstanceNames('IBM_FCPort').toArray();
    expect(await across(port)).to.deep.equal([]);
  });
});
