import { expect } from 'chai';
import { CimDateTime, CimInstance } from 'cimbal/sdk';
import { contractProvider } from '#providers/system/contracts.js';
import { writeTree } from '../../support/files.js';
import { failure, table } from '../../support/instances.js';
import { openPack } from '../../support/pack.js';
import { startServer } from '../../support/server.js';

const TWINS = { namespace: 'root/ibmsd' };
const day = (text) => new CimDateTime(`${text}000000.000000+060`);

describe('the machine as an asset', () => {
  const root = writeTree({
    'sys/class/dmi/id/sys_vendor': 'Example Works\n',
    'sys/class/dmi/id/product_name': 'R100\n',
    'sys/class/dmi/id/product_serial': 'To be filled by O.E.M.\n',
  });
  let cim;
  before(async () => {
    cim = await openPack(root);
  });
  after(() => cim?.close());
  const create = (className, values, options) => cim.createInstance(CimInstance.from(className, values), options);

  it('has the details that the firmware tells, and no lease or warranty at first', async () => {
    const details = await table(cim, 'IBM_ComputerSystemDetails', 'SettingID');
    expect(details.ComputerSystemDetails).to.include({
      Manufacturer: 'Example Works',
      Model: 'R100',
      SerialNumber: null,
    });
    expect(await table(cim, 'IBMPSG_ComputerSystemDetails', 'SettingID', TWINS)).to.deep.equal(details);
    expect(await table(cim, 'IBM_Lease', 'SettingID')).to.deep.equal({});
    expect(await table(cim, 'IBM_Warranty', 'SettingID')).to.deep.equal({});
  });

  it('shares a lease between the twins as it is created, changed and deleted', async () => {
    const path = await create('IBM_Lease', { Lessor: 'Bank <&>', Term: 36, EndDate: day('20300101') });
    expect(path.key('SettingID')).to.equal('Lease');
    const twin = 'root/ibmsd:IBMPSG_Lease.SettingID="Lease"';
    await cim.modifyInstance(twin, { Amount: 1200.5, Term: null });
    expect((await cim.getInstance(path)).properties).to.deep.include({
      ElementName: 'Lease',
      Lessor: 'Bank <&>',
      Amount: 1200.5,
      Term: null,
      EndDate: day('20300101'),
    });
    expect(await table(cim, 'IBM_Warranty', 'SettingID')).to.deep.equal({});
    expect(await failure(create('IBMPSG_Lease', { SettingID: 'Lease' }, TWINS))).to.equal('ALREADY_EXISTS');
    await cim.deleteInstance(twin);
    for (const call of [
      () => cim.getInstance(path),
      () => cim.deleteInstance(path),
      () => cim.modifyInstance(path, { Term: 1 }),
    ]) {
      expect(await failure(call())).to.equal('NOT_FOUND');
    }
  });

  it('refuses bad values and keeps what it had', async () => {
    const path = await create('IBM_Warranty', { SettingID: 'parts', StartDate: day('20260101'), Cost: 10 });
    const before = (await cim.getInstance(path)).properties;
    const bad = [
      { EndDate: day('20250101') },
      { EndDate: CimDateTime.interval({ days: 3 }) },
      { Cost: -1 },
      { Vendor: 'x'.repeat(5000) },
    ];
    for (const changes of bad) expect(await failure(cim.modifyInstance(path, changes))).to.equal('INVALID_PARAMETER');
    expect(await failure(create('IBM_Warranty', { SettingID: 'x'.repeat(3000) }))).to.equal('INVALID_PARAMETER');
    const reader = cim.as({ name: 'someone', role: 'reader' });
    expect(await failure(reader.deleteInstance(path))).to.equal('ACCESS_DENIED');
    expect((await cim.getInstance(path)).properties).to.deep.equal(before);
  });

  it('loses none of several changes made at once', async () => {
    const path = await create('IBM_Warranty', { SettingID: 'labour' });
    const changes = { Vendor: 'Example Works', Duration: 24, Cost: 99, Currency: 'EUR' };
    await Promise.all(Object.entries(changes).map(([name, value]) => cim.setProperty(path, name, value)));
    expect((await cim.getInstance(path)).properties).to.include(changes);
  });

  it('keeps a warranty over a restart of the server, even after a crash', async () => {
    const first = await startServer({ sysroot: root });
    const values = { Vendor: 'Müller & Söhne', Cost: 12.5, EndDate: day('20310630') };
    const path = await first.client
      .createInstance(CimInstance.from('IBM_Warranty', values))
      .finally(() => first.stop('SIGKILL'));
    const second = await startServer({ sysroot: root }, { home: first.home });
    const kept = await second.client.getInstance(path).finally(() => second.stop());
    expect(kept.properties).to.deep.include(values);
  });

  it('refuses to overwrite a record of a later format', async () => {
    const store = new Map([['lease/Lease', { formatVersion: 2 }]]);
    const error = await contractProvider('Lease')
      .modify({ store }, { SettingID: 'Lease' }, { Term: 1 })
      .catch((e) => e);
    expect(error.message).to.match(/stored in format 2/);
    expect(store.get('lease/Lease')).to.deep.equal({ formatVersion: 2 });
  });
});
