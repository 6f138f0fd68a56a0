import { expect } from 'chai';
import { collect } from '#framework/inventory/collect.js';
import { inventoryJson } from '#framework/inventory/formats/json.js';
import { CimDateTime } from '#framework/model/datetime.js';
import { CimError } from '#framework/model/errors.js';
import { CimInstance } from '#framework/model/objects.js';
import { Results } from '#framework/model/results.js';
import { failureOf } from '../support/server.js';
import { plainSnapshot } from './support.js';

const account = (properties, className = 'ACME_Account') => CimInstance.from(className, properties);

/** A host whose classes answer with the batches of their generators. */
function host(answers, subclasses = {}) {
  const asked = [];
  return {
    asked,
    enumerateClassNames: (name) => Results.of(() => subclasses[name] ?? []),
    enumerateInstances: (name) =>
      new Results(async function* () {
        asked.push(name);
        yield* answers[name]?.() ?? [];
      }),
  };
}

const usersOf = (cim) => collect(cim, { name: 'db1', areas: ['users'] });

describe('collecting an inventory', () => {
  it('gives each row its own values, whether they repeat, change or come late', async () => {
    const time = (year) => `${year}0101000000.000000+000`;
    const given = [
      { Name: 'a', Shell: 'sh', Groups: ['x'], Since: new CimDateTime(time(2020)) },
      { Name: 'b', Shell: 'sh', Groups: ['x'], Since: new CimDateTime(time(2020)) },
      { name: 'c', Groups: ['x', 'y'], Late: 7, UserPassword: 's3cret' },
      { Name: 'd', Shell: 'sh', Groups: [], Since: new CimDateTime(time(2021)) },
      { Name: 'e', Shell: 'sh', Groups: [] },
    ];
    const inventory = await usersOf(host({ CIM_Account: () => given.map((each) => [account(each)]) }));
    const snapshot = plainSnapshot(inventory);
    expect(snapshot.classes.ACME_Account.map(Object.values)).to.eql([
      ['a', 'sh', ['x'], time(2020), null, null, null],
      ['b', 'sh', ['x'], time(2020), null, null, null],
      ['c', null, ['x', 'y'], null, 7, null, null],
      ['d', 'sh', [], time(2021), null, null, null],
      ['e', 'sh', [], null, null, null, null],
    ]);
    expect([...inventoryJson(inventory.snapshot)].join('')).to.equal(`${JSON.stringify(snapshot, null, 2)}\n`);
  });

  it('writes the JSON of a host that has nothing in the areas asked for', async () => {
    const system = CimInstance.from('ACME_System', { Name: 'db2' });
    const inventory = await usersOf(host({ CIM_ComputerSystem: () => [[system]] }));
    const expected = { ...inventory.snapshot, host: 'db2', classes: {} };
    expect([...inventoryJson(inventory.snapshot)].join('')).to.equal(`${JSON.stringify(expected, null, 2)}\n`);
  });

  it('lists a class that fails midway, and has no row twice after asking again', async () => {
    const good = () => [[account({ Name: 'a' }, 'ACME_Good')]];
    function* bad() {
      yield [account({ Name: 'b' }, 'ACME_Bad')];
      throw new CimError('FAILED', 'the directory went away');
    }
    function* both() {
      yield* good();
      yield* bad();
    }
    const cim = host({ CIM_Account: both, ACME_Good: good, ACME_Bad: bad }, { CIM_Account: ['ACME_Good', 'ACME_Bad'] });
    const { classes, errors } = plainSnapshot(await usersOf(cim));
    expect(Object.values(classes).map((rows) => rows.map(({ Name }) => Name))).to.eql([['a'], ['b']]);
    expect(errors).to.eql([{ class: 'ACME_Bad', status: 'CIM_ERR_FAILED', message: 'the directory went away' }]);
  });

  it('joins the rows of a class that come in answer to several subclasses', async () => {
    const answers = {
      CIM_Account() {
        throw new CimError('FAILED', 'ask for less');
      },
      ACME_A: () => [[account({ Name: 'a' })]],
      ACME_B: () => [[account({ Name: 'b', Shell: 'sh' })]],
    };
    const { classes } = plainSnapshot(await usersOf(host(answers, { CIM_Account: ['ACME_A', 'ACME_B'] })));
    expect(classes.ACME_Account.map(({ Name, Shell }) => [Name, Shell])).to.eql([
      ['a', null],
      ['b', 'sh'],
    ]);
  });

  it('does not read the disks of this machine again as drives', async () => {
    const disks = () => [[CimInstance.from('ACME_Disk', { DeviceID: 'sda' })]];
    const cim = host({ CIM_DiskDrive: disks }, { CIM_MediaAccessDevice: ['CIM_DiskDrive', 'CIM_TapeDrive'] });
    await collect(cim, { name: 'db1', areas: ['storage'] });
    expect(cim.asked.filter((name) => /Drive|MediaAccess/.test(name))).to.eql(['CIM_DiskDrive', 'CIM_TapeDrive']);
  });

  it('takes 200,000 instances, and names the limit past that', async () => {
    const batch = Array(1000).fill(account({ Name: 'a' }));
    const sending = (batches) => usersOf(host({ CIM_Account: () => Array(batches).fill(batch) }));
    expect((await sending(200)).snapshot.classes.ACME_Account.length).to.equal(200_000);
    expect((await failureOf(sending(201))).message).to.equal('the host sends more than 200000 instances');
  });
});
