import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, fsyncSync, openSync, readFileSync, rmSync, statSync, writeSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { CimDateTime, openMetricList } from 'cimbal/client';
import { History } from '#providers/metrics/history.js';
import { parseSambaProfile } from '#providers/probes/activity/services.js';
import { temporaryDirectory, writeTree } from '../../support/files.js';
import { openPack, withPack } from '../../support/pack.js';
import { needs, needsShared, sharedPath } from '../../support/requirements.js';
import { eventually, failureOf } from '../../support/server.js';
import { walk } from '../../support/walk.js';
import { BOOT, counters, hostTree, portFiles, processFiles, sampleEvery } from './host.js';

const READER = { name: 'reader', role: 'reader' };

/** Every value, by its InstanceID without the part that names the boot. */
async function values(pack) {
  const rows = await pack.all('CIM_BaseMetricValue');
  return Object.fromEntries(rows.map((row) => [row.InstanceID.slice(8), row]));
}

describe('the readings of an element', () => {
  const at = (ms, bytes, generation) => ({ at: ms, counters: { bytes }, generation });

  it('give the change since the latest one that is an interval old', () => {
    const history = new History();
    const changes = [at(0, 0), at(500, 5), at(1200, 9), at(1600, 20), at(61_600, 80)].map((it) =>
      history.add('a', it, 1000),
    );
    expect(changes).to.deep.equal([
      undefined,
      { ms: 500, bytes: 5 },
      { ms: 1200, bytes: 9 },
      { ms: 1100, bytes: 15 },
      { ms: 60_000, bytes: 60 },
    ]);
  });

  it('start again after a reset, a new owner of the name, an absence and a long rest', () => {
    const history = new History();
    const add = (...reading) => history.add('a', at(...reading), 1000)?.bytes;
    expect([add(0, 100), add(1000, 7), add(2000, 10)]).to.deep.equal([undefined, undefined, 3]);
    expect([add(3000, 50, 'other'), add(4000, 54, 'other')]).to.deep.equal([undefined, 4]);
    history.keepOnly(new Set());
    expect([add(5000, 60, 'other'), add(3_600_000, 70, 'other')]).to.deep.equal([undefined, undefined]);
  });
});

describe("Samba's profile", () => {
  it('is summed over the SMB2 calls, and is no measurement while it is all zero', () => {
    const text =
      '**** SMBD loop ***\nconnect_count:   3\nsmb2_create_count:  4\nsmb2_create_time:  6000\nsmb2_read_count: 1\nsmb2_read_inbytes: 10\nsmb2_read_outbytes: 20\nsyscall_open_count: 9\n';
    expect(parseSambaProfile(text)).to.include({
      connections: 3,
      opens: 4,
      requests: 5,
      requestMs: 6,
      received: 10,
      sent: 20,
    });
    expect(parseSambaProfile(text.replace(/ \d+/g, ' 0'))).to.equal(undefined);
  });
});

describe('the metrics of a made-up host', () => {
  let [root, pack] = [];
  before(async () => {
    root = hostTree();
    pack = await openPack(root);
  });
  after(() => pack.close());

  it("have the catalogue's definitions", async function () {
    needsShared(this);
    const types = { 3: 'datetime', 4: 'real32', 10: 'string', 11: 'uint16', 12: 'uint32', 13: 'uint64' };
    const served = await pack
      .enumerateInstances('CIM_BaseMetricDefinition')
      .map(({ className, properties: it }) =>
        [it.Id, it.Name, className, types[it.DataType], it.Units ?? undefined].join(),
      )
      .toArray();
    const listed = JSON.parse(readFileSync(sharedPath('catalog', 'metrics.json'), 'utf8'));
    expect(served).to.have.members(
      listed.map((it) => [it.id, it.name, it.definitionClass, it.dataType, it.units].join()),
    );
  });

  it('are exact for a pair of samples', async () => {
    await values(pack);
    await sampleEvery(pack, 'ColSrv', 300);
    writeTree(counters(2), root);
    const found = await values(pack);
    const job = 'vi "a"/root/42';
    // biome-ignore format: a table
    const exact = {
      MDOS09: 200, MDOS0A: 400, MDOS0B: 600, MDOS21: 12.5, MDOS22: 25, MDOS23: 37.5, MDOS24: 62.5, MDOS25: 0.375,
      MDOS2A: 30, MDOS2B: 20, MDOS2C: 10, MDOS40: 10, MDOS02: 3, MDOS03: 6024, MDOS04: 5000, MDOS05: 1024,
      MDCS01: 30, MDCS21: 2, MDCS22: 1000, MDPC010: 60, MDPC011: 0,
      MDDS01sda: 5, MDDS02sda: 3, MDDS04sda: 1048576, MDDS06sda: 10, MDDS07sda: 30, MDDS42sda: 'Spinner 9', MDDS44sda: 'OK',
      'MDDA020000:00:17.0': 5, 'MDDA070000:00:17.0': 204.8, 'MDDA080000:00:17.0': 102.4, 'MDDA090000:00:17.0': 2, 'MDDA0B0000:00:17.0': 4,
      'MDNP01ethernet:eth0': 250000, 'MDNP02ethernet:eth0': 10000, 'MDNI012001:db8::1-eth0-2': 'Active',
      [`MDPR01${job}`]: 40, [`MDPR03${job}`]: 200, [`MDPR25${job}`]: 12.5, [`MDPR26${job}`]: 10, [`MDPR2B${job}`]: 400,
      [`MDPR43${job}`]: 1, [`MDPR47${job}`]: 60000, [`MDPR48${job}`]: 4, [`MDPR49${job}`]: 1024, [`MDPR4A${job}`]: 8,
      [`MDPR51${job}`]: 1, [`MDPR53${job}`]: 1, 'MDPR51init/root/1': 0,
      'MDMP42system.slice': 12, 'MDMP44-.slice': 200, 'MDMP48system.slice': 20,
      'MDSS01cgroup/system.slice': 25, 'MDSS02cgroup/-.slice': 2, 'MDSS03cgroup/system.slice': '*ACTIVE',
      MDOS4Cbox: 4, MDOS53box: 3, MDOS59box: 1, MDOS66box: 0, 'MDJQ01cron/system': 'HELD', 'MDJQ02cron/system': 1,
      MDOQ40laser: 2, MDOQ40idle: 0, 'MDSP40*SYSBAS': 2,
    };
    for (const [id, value] of Object.entries(exact)) expect(found[id]?.MetricValue, id).to.equal(String(value));
    // biome-ignore format: a table
    const amounts = {
      MDDS0Asda: 4096 * 512, MDDS0Bsda: 6144 * 512, MDDS0Csda: 10240 * 512, MDDS0Fsda: 40, MDDS0Dsda: 20, MDDS0Esda: 8,
      MDDS10sda: 200, MDDS11sda: 0.2, MDOS06: 100, 'MDMP40system.slice': 6, MDOS49: 8, 'MDMP40-.slice': 9,
      'MDNP03ethernet:eth0': 3, 'MDNP04ethernet:eth0': 0.1,
    };
    for (const [id, amount] of Object.entries(amounts)) {
      const seconds = Number(found[id].Duration.microseconds) / 1e6;
      expect(found[id].MetricValue * seconds, id).to.be.closeTo(amount, amount / 10_000);
    }
    expect(found.MDOS46.MetricValue).to.equal(found['MDMP40system.slice'].MetricValue);
    expect(found.MDOS2A).to.include({ InstanceID: `${BOOT}MDOS2A`, MeasuredElementName: 'box', Volatile: true });
    expect(found.MDOS04.Duration.microseconds).to.equal(0n);
    for (const id of ['MDOS08', 'MDOS41', 'MDDS05sda', 'MDDS03sda', 'MDPR47init/root/1'])
      expect(found).not.to.have.property(id);
  });

  it('survive counters that start again, and things that come and go', async () => {
    writeTree(
      {
        ...counters(1),
        ...portFiles('eth1'),
        'sys/class/net/eth1/statistics/rx_bytes': '7\n',
        'sys/class/net/eth1/statistics/tx_bytes': '8\n',
      },
      root,
    );
    rmSync(join(root, 'sys/class/net/eth0'), { recursive: true });
    const found = await values(pack);
    expect(found.MDDS0Bsda.MetricValue).to.equal('0');
    expect(found['MDNP03ethernet:eth1'].MetricValue).to.equal('0');
    expect(found).not.to.have.property('MDNP03ethernet:eth0');
    writeTree(portFiles('eth0'), root);
  });

  it('have associations that resolve both ways', async () => {
    expect((await walk(pack, /Metric/)).faults).to.deep.equal([]);
    const [port] = await pack.enumerateInstanceNames('IBM_EthernetPort').toArray();
    const ids = await pack
      .associators(port, { assocClass: 'CIM_MetricForME' })
      .map((it) => it.get('MetricDefinitionId'))
      .toArray();
    expect(ids).to.have.members(['MDNP01', 'MDNP02', 'MDNP03', 'MDNP04']);
    const [profile] = await pack
      .enumerateInstanceNames('IBM_RegisteredBaseMetricsProfile', { namespace: 'root/PG_InterOp' })
      .toArray();
    expect(await pack.associatorNames(profile).toArray()).to.have.length(4);
  });

  it('follow ControlSampleTimes', async () => {
    const service = async () => (await pack.all('IBM_RealTimeMetricService'))[0];
    expect(await sampleEvery(pack, 'RealTime', 9)).to.equal(1);
    expect(await sampleEvery(pack, 'RealTime', 10, { PreferredSampleInterval: new CimDateTime(new Date()) })).to.equal(
      2,
    );
    expect(
      await sampleEvery(pack, 'RealTime', 30, {
        StartSampleTime: new CimDateTime(new Date(Date.now() + 3_600_000)),
      }),
    ).to.equal(0);
    expect(await service()).to.include({ SamplingInterval: 30, Started: false });
    expect(await pack.all('IBM_JobMetricValue')).to.deep.equal([]);
    await sampleEvery(pack, 'RealTime', 30);
    expect(await service()).to.include({ SamplingInterval: 30, Started: true });

    writeTree(counters(5), root);
    expect((await values(pack)).MDDS07sda.MetricValue).to.equal('120');
    await sampleEvery(pack, 'ColSrv', 300, { RestartGathering: true });
    expect((await values(pack)).MDDS07sda.MetricValue).to.equal('0');
  });

  it('show only their own processes to users where /proc hides the others', async () => {
    writeTree({ 'proc/mounts': 'proc /proc proc rw,hidepid=2 0 0\n' }, root);
    expect(await pack.as(READER).all('IBM_JobMetricValue')).to.deep.equal([]);
    expect(await pack.all('IBM_JobMetricValue')).not.to.be.empty;
    rmSync(join(root, 'proc/mounts'));
  });

  describe('in a metric list', () => {
    const file = { id: 'MDFL40', element: '/var/log/app.log' };
    const statuses = ({ entries }) => entries.map(({ status }) => status);

    it('have a status each, and the worst as the summary', async () => {
      const list = await openMetricList(pack.as(READER), ['MDOS04', 'MDOS41', 'NOSUCH', file]);
      expect(statuses(list)).to.deep.equal(['ok', 'no-value', 'not-found', 'access-denied']);
      expect(list.status).to.equal('access-denied');
      expect(list.entries[0]).to.include({ value: 5000, units: 'Kilobytes', element: 'box' });
      expect(statuses(await failureOf(openMetricList(pack, ['NOSUCH'])))).to.deep.equal(['not-found']);
    });

    it('are read again, with those that came and went', async () => {
      const list = await openMetricList(pack, [{ ...file, id: 'MDFL*' }, 'MDPR44']);
      expect(list.status).to.equal('ok');
      expect(list.entries[0].value).to.equal(4);
      expect(list.entries[1].value.toDate()).to.deep.equal(statSync(join(root, file.element)).mtime);
      writeTree(processFiles(50, 'new'), root);
      rmSync(join(root, file.element));
      const { status, added, removed } = await list.read();
      expect(status).to.equal('no-value');
      expect(added.map(({ element }) => element)).to.deep.equal(['new/root/50']);
      expect(removed.map(({ id }) => id)).to.deep.equal(['MDFL40', 'MDFL41']);
      expect(await list.read()).to.deep.include({ added: [], removed: [] });
    });
  });
});

describe('the metrics of this machine', () => {
  const read = async (list) => (await list.read()).entries.filter(({ status }) => status === 'ok');

  for (const probeSource of ['linux', 'portable']) {
    it(`show a CPU load, from the ${probeSource} source`, async () => {
      const spinner = spawn(process.execPath, [
        '-e',
        'console.log(); for (const end = Date.now() + 60000; Date.now() < end; );',
      ]);
      const check = async (pack) => {
        const list = await openMetricList(pack, ['MDOS0B', 'MDPR03']);
        await eventually(async () => {
          const [all, ...each] = await read(list);
          const own = each.find(({ element }) => element.endsWith(`/${spinner.pid}`));
          return own?.value >= 100 && all.value >= 100;
        });
      };
      await once(spinner.stdout, 'data');
      await withPack('/', check, { probeSource }).finally(() => spinner.kill());
    });
  }

  it('show a write to a disk', async function () {
    const directory = temporaryDirectory();
    needs(this, statSync(directory).dev >> 8 !== 0, 'needs a temporary directory on a block device');
    await withPack('/', async (pack) => {
      await sampleEvery(pack, 'ColSrv', 300);
      const list = await openMetricList(pack, ['MDDS0B']);
      const file = openSync(join(directory, 'load'), 'w');
      writeSync(file, Buffer.alloc(8 << 20, 1));
      fsyncSync(file);
      closeSync(file);
      const written = (await read(list)).map(({ value, duration }) => (value * Number(duration.microseconds)) / 1e6);
      expect(Math.max(...written)).to.be.above(8e6);
    });
  });
});
