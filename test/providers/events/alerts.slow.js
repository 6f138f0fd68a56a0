import { rmSync } from 'node:fs';
import { expect } from 'chai';
import { CimDateTime, CimInstance } from 'cimbal/sdk';
import { endOf } from '#providers/events/expiry.js';
import { fullness } from '#providers/events/storage.js';
import { IBMSD, packWith } from './support.js';

const net = (name, values) =>
  Object.fromEntries(Object.entries(values).map(([file, value]) => [`sys/class/net/${name}/${file}`, `${value}\n`]));
const UP = { type: 1, flags: '0x1003', operstate: 'up', carrier_down_count: 0 };
const mdstat = (state) =>
  `Personalities : [raid1]\nmd0 : active raid1 sdb[1] sda[0]\n      1024 blocks super 1.2 ${state}\n`;
const mount = (mode) => `20 1 8:0 / /data ${mode} - ext4 /dev/sda ${mode}\n`;
const battery = (days, state = 'No battery warning') => `PCI Address . . . : 0001:01:00.0
Battery type. . . : Lithium Ion (LiIon)
Battery state . . : ${state}
Power on time (days). . . : 912
Adjusted power on time (days) . . : 1001
Estimated time to error (days). . : ${days}
`;
const REPORT = 'var/cache/cimbal/batteries/sg5';
const inDays = (days) => new Date(Date.now() + days * 86_400_000);
const dayOf = (date) => date.toISOString().slice(0, 10);

describe('the alerts of the pack', () => {
  const host = packWith({
    ...net('eth0', UP),
    ...net('eth1', { ...UP, 'device/aer_dev_fatal': 'DLP 0\nTOTAL_ERR_FATAL 0' }),
    ...net('eth2', UP),
    ...net('eth3', { ...UP, operstate: 'down' }),
    ...net('br0', { ...UP, uevent: 'DEVTYPE=bridge' }),
    'sys/block/sda/size': '2048\n',
    'sys/block/sda/device/state': 'running\n',
    'sys/block/sdb/size': '2048\n',
    'sys/block/sdb/device/state': 'running\n',
    'proc/mdstat': mdstat('[2/2] [UU]'),
    'proc/self/mountinfo': mount('rw'),
    [REPORT]: battery(200),
  });
  const set = (name, values) => {
    for (const [file, text] of Object.entries(net(name, values))) host.put(file, text);
  };
  const element = async ({ AlertingManagedElement }) =>
    (await host.pack.getInstance(AlertingManagedElement)).get('Name');

  it('tell of an adapter that goes offline and online, and of nothing that was so before', async () => {
    const offline = await host.listen('SELECT * FROM IBMPSG_NetworkAdapterOfflineEvent', IBMSD);
    const online = await host.listen('SELECT * FROM IBMPSG_NetworkAdapterOnlineEvent', IBMSD);
    set('br0', { operstate: 'down' });
    set('eth0', { operstate: 'down' });
    const event = await offline.next();
    expect(event).to.include({
      Message: 'Network adapter eth0 is offline: it has lost its link',
      PerceivedSeverity: 3,
      ProbableCause: 30,
      SystemName: 'box',
    });
    expect(await element(event)).to.equal('eth0');
    set('eth0', { operstate: 'up' });
    expect(await online.next()).to.include({ Message: 'Network adapter eth0 is online', PerceivedSeverity: 2 });
  });

  it('tell of a short loss of the link, a bus error and a lost device, in order', async () => {
    const all = await host.listen('SELECT * FROM CIM_AlertIndication', IBMSD);
    set('eth0', { carrier_down_count: 1 });
    set('eth1', { 'device/aer_dev_fatal': 'DLP 1\nTOTAL_ERR_FATAL 1' });
    set('eth2', { operstate: 'notpresent' });
    expect(await all.take(5)).to.deep.equal([
      'Network adapter eth0 is offline: it has lost its link',
      'Network adapter eth0 is online',
      'Network adapter eth1 has failed: it had a fatal PCI Express error',
      'Network adapter eth2 is offline: it was removed',
      'Network adapter eth2 has failed: its device is gone',
    ]);
  });

  it('tell of a device that vanishes as a failure', async () => {
    const failed = await host.listen('SELECT * FROM IBMPSG_NetworkAdapterFailedEvent', IBMSD);
    rmSync(host.path('sys/class/net/eth1'), { recursive: true });
    expect(await failed.next()).to.include({ PerceivedSeverity: 6, ProbableCause: 73 });
  });

  it('tell of disks, arrays and file systems', async () => {
    const storage = await host.listen('SELECT * FROM IBMPSG_StorageEvent', IBMSD);
    host.put('sys/block/sdb/device/state', 'offline\n');
    host.put('proc/mdstat', mdstat('[2/1] [U_]'));
    host.put('proc/self/mountinfo', mount('ro'));
    const events = [await storage.next(), await storage.next(), await storage.next()];
    expect(events.map(({ Message, PerceivedSeverity }) => [Message, PerceivedSeverity])).to.have.deep.members([
      ['Disk sdb has failed', 6],
      ['RAID array md0 is degraded: 1 of 2 disks work', 3],
      ['File system /data has become read-only', 3],
    ]);
    expect(await Promise.all(events.map(element))).to.have.members(['sdb', 'md0', '/data']);
    host.put('proc/mdstat', mdstat('[2/2] [UU]'));
    rmSync(host.path('sys/block/sdb'), { recursive: true });
    expect(await storage.take(2)).to.have.members(['Disk sdb is gone', 'RAID array md0 is in order again']);
  });

  it('call a file system full until its use is well below the limit', () => {
    const at = (percent, before) => fullness({ usedBytes: percent, availableBytes: 100n - percent }, before);
    expect([at(89n), at(90n), at(97n)]).to.deep.equal(['ok', 'nearlyFull', 'full']);
    expect([at(95n, 'full'), at(94n, 'full'), at(88n, 'nearlyFull'), at(87n, 'full')]).to.deep.equal([
      'full',
      'nearlyFull',
      'nearlyFull',
      'ok',
    ]);
    expect(fullness({})).to.equal('ok');
  });

  it('tell of a lease that ended before the subscription, of a warranty that nears its end, and of a renewal', async () => {
    const [past, soon, later] = [inDays(-1), inDays(10), inDays(400)];
    const lease = await host.pack.createInstance(CimInstance.from('IBM_Lease', { EndDate: past }));
    const leases = await host.listen('SELECT * FROM IBMPSG_LeaseExpirationEvent', IBMSD);
    const warranties = await host.listen('SELECT * FROM IBMPSG_WarrantyExpirationEvent', IBMSD);
    await host.pack.createInstance(CimInstance.from('IBM_Warranty', { SettingID: 'far', EndDate: later }));
    await host.pack.createInstance(CimInstance.from('IBM_Warranty', { SettingID: 'near', EndDate: soon }));
    expect(await leases.next()).to.include({
      Message: `Lease "Lease" expired on ${dayOf(past)}`,
      PerceivedSeverity: 6,
    });
    const warning = await warranties.next();
    expect(warning).to.include({ Message: `Warranty "near" expires on ${dayOf(soon)}`, PerceivedSeverity: 3 });
    expect((await host.pack.getInstance(warning.AlertingManagedElement)).get('SettingID')).to.equal('near');
    await host.pack.modifyInstance(lease, { EndDate: later });
    expect(await leases.next()).to.include({ PerceivedSeverity: 2, ProbableCause: 59 });
  });

  it('work out the end of a contract from its months', () => {
    const StartDate = new CimDateTime('20240131120000.000000+000');
    expect(dayOf(endOf({ StartDate, Term: 1 }))).to.equal('2024-02-29');
    expect(dayOf(endOf({ StartDate, Duration: 36 }))).to.equal('2027-01-31');
    expect([endOf({ StartDate }), endOf({ StartDate, Term: 2 ** 32 - 1 })]).to.deep.equal([undefined, undefined]);
  });

  it("tell of a cache battery at each filter's threshold, and of its recovery", async () => {
    const from = 'select * from IBMi_CacheBatteryEvent';
    const [plain, byCause, byDays] = await Promise.all(
      [from, `${from} where ProbableCause = 55`, `${from} where DaysToError < 55`].map((query) => host.listen(query)),
    );
    host.put(REPORT, battery(74, 'Battery warning issued'));
    const event = await plain.next();
    expect(event).to.include({
      PerceivedSeverity: 6,
      ProbableCause: 90,
      DaysToError: 74,
      ErrorState: 10,
      AdjustedPowerOnDays: 1001,
    });
    expect(await element(event)).to.equal('0001:01:00.0');
    host.put(REPORT, battery(54));
    for (const one of [byCause, byDays]) expect(await one.next()).to.include({ ProbableCause: 55, DaysToError: 54 });
    host.put(REPORT, battery(900));
    expect(await byCause.next()).to.include({ PerceivedSeverity: 2, DaysToError: 900 });
  });
});
