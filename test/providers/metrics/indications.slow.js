import { appendFileSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { CimClient } from 'cimbal/client';
import { recorder, subscribe, unsubscribeAll } from '../../indications/support.js';
import { writeTree } from '../../support/files.js';
import { needsShared, sharedPath } from '../../support/requirements.js';
import { failureOf, startServer } from '../../support/server.js';
import { BOOT, counters, hostTree, printJobs, processFiles, sampleEvery } from './host.js';

const equals = (name, value) => `I.SourceInstance.CIM_BaseMetricValue::${name} = '${value}'`;
const select = (...conditions) =>
  `select I.* from CIM_InstModification I where ${['I.SourceInstance isa CIM_BaseMetricValue', ...conditions].join(' and ')}`;
const metric = (id) => equals('MetricDefinitionId', id);

describe('metric modification indications', () => {
  let [root, server, listener] = [];
  before(async () => {
    root = hostTree();
    server = await startServer({ sysroot: root });
    await server.addUser('boss', 'admin', 'a long secret');
  });
  beforeEach(async () => {
    listener = await recorder();
  });
  afterEach(async () => {
    await unsubscribeAll(server);
    await listener.close();
  });
  after(() => server.stop());

  const watch = (query, client = server.client) =>
    subscribe(client, listener.url, { query, filter: { QueryLanguage: 'DMTF:CQL' } });

  const changes = async (count) =>
    (await listener.waitFor(count)).map((it) =>
      [it.className, ...['PreviousInstance', 'SourceInstance'].map((name) => it.get(name).get('MetricValue'))].join(
        ' ',
      ),
    );

  it('tell of a new rate at the interval asked for', async () => {
    await sampleEvery(server.client, 'ColSrv', 1);
    await watch(select(metric('MDDS07')));
    writeTree(counters(2), root);
    expect((await changes(1))[0]).to.equal('IBM_ColSrvMetricValueModification 0 30');
    expect(listener.received[0].get('SourceInstanceModelPath')).to.contain(`InstanceID="${BOOT}MDDS07sda"`);
    expect(listener.received[0].get('SourceInstanceHost')).to.equal('box');
  });

  it("follow the manual's queries", async function () {
    needsShared(this);
    const history = 'QSYS.LIB/QHST08295A.FILE';
    writeTree({ [history]: 'a' }, root);
    const queries = JSON.parse(readFileSync(sharedPath('catalog', 'queries.json'), 'utf8'));
    for (const { query } of queries.filter(({ metricId }) => metricId)) await watch(query);
    writeTree(
      {
        [history]: 'abc',
        ...processFiles(60, 'cron'),
        'proc/42/status': 'Uid:\t0\nVmRSS:\t10240 kB\n',
        'sys/fs/cgroup/system.slice/cgroup.freeze': '1\n',
        'sys/class/net/eth0/flags': '0x1002\n',
        'var/cache/cups/job.cache': printJobs(3),
      },
      root,
    );
    // It samples at once as well.
    await sampleEvery(server.client, 'RealTime', 10);
    expect(await changes(7)).to.have.members([
      'IBM_FileMetricValueModification 1 3',
      'IBM_SpooledFileMetricValueModification 2 1',
      'IBM_SystemStatusMetricValueModification 3 4',
      'IBM_JobMetricValueModification 4 10',
      'IBM_JobQueueMetricValueModification HELD RELEASED',
      'IBM_SubsystemMetricValueModification *ACTIVE *INACTIVE',
      'IBM_NetWorkMetricValueModification Active Inactive',
    ]);
  });

  it('follow a file that an InstanceID names', async () => {
    await watch(select(equals('InstanceID', `${BOOT}MDFL40/var/log/app.log`)));
    appendFileSync(join(root, 'var/log/app.log'), 'two\n');
    expect(await changes(1)).to.deep.equal(['IBM_FileMetricValueModification 4 8']);
  });

  it('are refused for a filter that names no file, and for a user with no identity on the host', async () => {
    expect((await failureOf(watch(select(metric('MDFL40'))))).message).to.contain('must name 1 to 32 files');
    const boss = new CimClient({ url: server.httpUrl, user: 'boss', password: 'a long secret' });
    const query = select(metric('MDFL40'), equals('MeasuredElementName', '/var/log/app.log'));
    expect((await failureOf(watch(query, boss))).status).to.equal('ACCESS_DENIED');
    boss.close();
  });
});
