import { spawnSync } from 'node:child_process';
import { expect } from 'chai';
import { CimInstance } from 'cimbal/client';
import { Exposition } from '#framework/bindings/metrics/exposition.js';
import { addHostMetrics } from '#framework/bindings/metrics/host.js';
import { counters, hostTree, sampleEvery } from '../../providers/metrics/host.js';
import { writeTree } from '../../support/files.js';
import { needsProgram } from '../../support/requirements.js';
import { failureOf, startServer } from '../../support/server.js';

const CRASHER = `export default {
  name: 'Crasher',
  mof: 'class Acme_Crash { [Key] string Id; };',
  providers: { Acme_Crash: { enumerate: () => process.exit(1) } },
};`;

describe('/metrics', () => {
  let [root, server] = [];
  const get = (path = '/metrics', options = {}) =>
    fetch(server.httpUrl + path, { headers: { Authorization: `Basic ${btoa('scraper:a long secret')}` }, ...options });
  const lines = async (path) => (await (await get(path)).text()).split('\n');

  before(async () => {
    root = hostTree();
    server = await startServer({ sysroot: root });
    await server.addUser('scraper', 'reader', 'a long secret');
  });
  after(() => server.stop());

  it('needs a user, and GET', async () => {
    expect((await get('/metrics', { headers: {} })).status).to.equal(401);
    expect((await get('/metrics', { method: 'POST' })).status).to.equal(405);
    expect((await get('/metrics/more')).status).to.equal(404);
  });

  it('gives the values in base units', async () => {
    await sampleEvery(server.client, 'ColSrv', 300);
    await lines();
    writeTree(counters(2), root);
    expect(await lines()).to.include.members([
      'cimbal_os_external_view_total_cpu_ratio{id="MDOS2A",element="box"} 0.3',
      'cimbal_os_free_physical_memory_bytes{id="MDOS04",element="box"} 5120000',
      'cimbal_disk_response_time_seconds{id="MDDS01",element="Disk Unit sda"} 0.005',
      'cimbal_network_port_received_bytes_total{id="MDNP02",element="eth0"} 10000',
      'cimbal_process_total_threads{id="MDPR44",element="vi \\"a\\"/root/42"} 1',
      'cimbal_job_queue_status_info{id="MDJQ01",element="cron/system",value="HELD"} 1',
      'cimbal_scrape_success{part="host"} 1',
    ]);
    expect(
      (await lines('/metrics?exclude=process,memory_pool')).filter((line) => /MDPR|MDMP/.test(line)),
    ).to.deep.equal([]);
  });

  it("gives the server's own figures", async () => {
    await server.drop('crasher.mjs', CRASHER, 'Crasher');
    await failureOf(server.client.enumerateInstances('Acme_Crash').toArray());
    const page = await lines();
    expect(page).to.include.members([
      'cimbal_http_requests_total{path="/metrics",code="401"} 1',
      'cimbal_module_restarts_total{module="Crasher"} 1',
      'cimbal_module_restarts_total{module="MetricsModule"} 0',
      'cimbal_indication_queue_depth 0',
    ]);
    expect(page.join('\n'))
      .to.match(/^cimbal_agents [1-9]/m)
      .and.match(/^cimbal_http_request_duration_seconds_bucket\{path="\/cimom",le="\+Inf"\} [1-9]/m);
  });

  it('passes promtool, also for the metrics that this host has no value for', async function () {
    const promtool = needsProgram(this, 'promtool');
    const definitions = await server.client.enumerateInstances('CIM_BaseMetricDefinition').toArray();
    const values = definitions.map((it) =>
      CimInstance.from('Value', {
        MetricDefinitionId: it.get('Id'),
        MetricValue: it.get('DataType') === 3 ? '20200101000000.000000+000' : '1',
      }),
    );
    const everything = new Exposition();
    await addHostMetrics(
      everything,
      { enumerateInstances: (name) => (name.endsWith('Value') ? { batches: () => [values] } : definitions) },
      [],
    );
    expect(String(everything).match(/^# TYPE/gm)).to.have.length(150);
    for (const input of [(await lines()).join('\n'), String(everything)]) {
      const { status, stdout, stderr } = spawnSync(promtool, ['check', 'metrics'], { input, encoding: 'utf8' });
      expect({ status, output: stdout + stderr }).to.deep.equal({ status: 0, output: '' });
    }
  });
});
