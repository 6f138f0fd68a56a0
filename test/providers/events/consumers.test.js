import { execFileSync } from 'node:child_process';
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { appendFileSync, readFileSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { expect } from 'chai';
import { CimInstance } from 'cimbal/sdk';
import snmp from 'net-snmp';
import { SERVER_CALLER } from '#framework/model/caller.js';
import { tecMessage } from '#providers/events/consumers/tec.js';
import { create, recorder, subscribe, unsubscribeAll } from '../../indications/support.js';
import { temporaryDirectory, writeTree } from '../../support/files.js';
import { needsProgram } from '../../support/requirements.js';
import { eventually, failureOf, startServer } from '../../support/server.js';
import { IBMSD, packWith } from './support.js';

const TARGET = 'IBMPSG_ConsumerTarget';
const OID = '1.3.6.1.4.1.8072.9999.9999.3';
const alert = (values) =>
  CimInstance.from('IBMPSG_StorageEvent', {
    AlertingManagedElement: 'root/cimv2:IBMi_DiskDrive.DeviceID="sda"',
    SystemName: 'box',
    PerceivedSeverity: 6,
    Message: "sda's gone",
    ...values,
  });

describe('the consumers', () => {
  const host = packWith({});
  const consume = (name, indication = alert()) =>
    host.pack.broker.manager
      .consumerSource(`/CIMListener/${name}`)
      .consume(name, indication, { caller: SERVER_CALLER, depth: 0 });
  const target = (values, cim = host.pack) => create(cim, TARGET, { SettingID: values.Consumer, ...values }, IBMSD);
  afterEach(async () => {
    for (const path of await host.pack.enumerateInstanceNames(TARGET, IBMSD).toArray()) {
      await host.pack.deleteInstance(path);
    }
  });

  it('send nowhere until an administrator has set a target', async () => {
    for (const name of ['SnmpConsumer', 'DirectorConsumer', 'TecConsumer']) {
      expect((await failureOf(consume(name))).message).to.include(`${name} has no target`);
    }
    const values = { Consumer: 'TecConsumer', Destination: 'tec://127.0.0.1' };
    await target(values);
    for (const role of ['reader', 'anonymous']) {
      const other = host.pack.as({ name: 'other', role });
      expect((await failureOf(target({ ...values, SettingID: 'mine' }, other))).status).to.equal('ACCESS_DENIED');
      expect(await other.all(TARGET, IBMSD)).to.deep.equal([]);
    }
  });

  it('refuse a target that cannot work', async () => {
    for (const [values, cause] of [
      [{ Consumer: 'Other', Destination: 'snmp://127.0.0.1' }, 'Consumer must be one of'],
      [{ Consumer: 'TecConsumer' }, 'such as tec://'],
      [{ Consumer: 'DirectorConsumer', Destination: 'file:///log' }, 'such as https://'],
      [{ Consumer: 'SnmpConsumer', Destination: 'snmp://127.0.0.1', SNMPVersion: '3' }, '1 or 2c'],
    ]) {
      expect((await failureOf(target(values))).message).to.include(cause);
    }
  });

  for (const SNMPVersion of ['1', '2c']) {
    it(`send an SNMP trap of version ${SNMPVersion}, with a community that cannot be read back`, async () => {
      const traps = [];
      // The library takes port 0 for 162, so a free one is found first.
      const probe = createSocket('udp4').bind(0, '127.0.0.1');
      await once(probe, 'listening');
      const { port } = probe.address();
      await once(probe.close(), 'close');
      const sockets = [{ transport: 'udp4', address: '127.0.0.1', port }];
      const receiver = snmp.createReceiver({ sockets }, (_error, trap) => traps.push(trap?.pdu));
      try {
        receiver.getAuthorizer().addCommunity('quiet');
        await eventually(() => Object.values(receiver.listener.sockets)[0].address().port === port);
        const Destination = `snmp://127.0.0.1:${port}`;
        const path = await target({ Consumer: 'SnmpConsumer', Destination, SNMPVersion, Community: 'quiet' });
        const read = await host.pack.getInstance(path);
        expect(read.get('Community')).to.equal(null);
        await host.pack.modifyInstance(path, read);
        await consume('SnmpConsumer');
        const { varbinds, enterprise, specific } = await eventually(() => traps[0] ?? false);
        expect(enterprise ? `${enterprise}.0.${specific}` : varbinds[1].value).to.equal(`${OID}.0.1`);
        expect(Object.fromEntries(varbinds.map(({ oid, value }) => [oid, String(value)]))).to.include({
          [`${OID}.1.1.0`]: 'IBMPSG_StorageEvent',
          [`${OID}.1.2.0`]: '6',
          [`${OID}.1.5.0`]: "sda's gone",
        });
      } finally {
        receiver.close();
      }
    });
  }

  it("pass an indication on to Director's listener, and fail while it refuses", async () => {
    const listener = await recorder();
    try {
      await target({ Consumer: 'DirectorConsumer', Destination: listener.url });
      await consume('DirectorConsumer');
      expect(listener.values('Message')).to.deep.equal(["sda's gone"]);
      listener.refusing = true;
      expect((await failureOf(consume('DirectorConsumer'))).message).to.include('could not send to "DirectorConsumer"');
    } finally {
      await listener.close();
    }
  });

  it('pass an indication on over HTTPS only to a listener that the target trusts', async function () {
    const request = 'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -keyout key -out cert -subj /CN=test';
    const cwd = temporaryDirectory();
    const args = [...request.split(' '), '-addext', 'subjectAltName=IP:127.0.0.1'];
    execFileSync(needsProgram(this, 'openssl'), args, { cwd, stdio: 'ignore' });
    const [key, cert] = ['key', 'cert'].map((name) => readFileSync(join(cwd, name), 'utf8'));
    const listener = await recorder({ tls: { key, cert } });
    try {
      const path = await target({ Consumer: 'DirectorConsumer', Destination: listener.url });
      expect((await failureOf(consume('DirectorConsumer'))).message).to.include('certificate');
      await host.pack.modifyInstance(path, { TrustedCertificates: cert });
      await consume('DirectorConsumer');
      expect(listener.received).to.have.length(1);
    } finally {
      await listener.close();
    }
  });

  it('send an event to TEC', async () => {
    const server = createServer().listen(0, '127.0.0.1');
    await once(server, 'listening');
    try {
      await target({ Consumer: 'TecConsumer', Destination: `tec://127.0.0.1:${server.address().port}` });
      const received = once(server, 'connection').then(([socket]) => buffer(socket));
      await consume('TecConsumer', alert({ AlertingManagedElement: null, Message: "it's;\nEND\n\x7f" }));
      const bytes = await received;
      expect([bytes.toString('latin1', 0, 8), bytes.readUInt32BE(28)]).to.deep.equal(['<START>>', bytes.length - 36]);
      expect(bytes.toString('utf8', 36)).to.equal(
        "IBMPSG_StorageEvent;source='cimbal';severity='CRITICAL';hostname='box';msg='it''s; END  ';" +
          "SystemName='box';PerceivedSeverity='6';Message='it''s; END  ';END\n\x01",
      );
    } finally {
      server.close();
    }
    const long = Object.fromEntries(['A', 'B', 'C', 'D', 'E'].map((name) => [name, '€'.repeat(5000)]));
    expect(tecMessage(alert(long)).length).to.be.at.most(4096 + 36);
  });

  it('keep the health of an element by its latest alert', async () => {
    const health = () => host.pack.all('IBMPSG_ComponentHealth', IBMSD);
    await consume('HealthConsumer', alert({ EventTime: new Date(2000) }));
    await consume('HealthConsumer', alert({ EventTime: new Date(1000), PerceivedSeverity: 2 }));
    await consume('HealthConsumer', alert({ AlertingManagedElement: null }));
    const [only, ...more] = await health();
    expect(only).to.deep.include({ Name: 'sda', HealthState: 25, OperationalStatus: [6], Description: null });
    expect(more).to.deep.equal([]);
    const [path] = await host.pack.enumerateInstanceNames('IBMPSG_ComponentHealth', IBMSD).toArray();
    await host.pack.deleteInstance(path);
    expect(await health()).to.deep.equal([]);
  });
});

describe("the pack's events on a server", () => {
  const OPERSTATE = 'sys/class/net/eth0/operstate';
  let sysroot;
  let server;
  let listener;
  before(async () => {
    sysroot = writeTree({ [OPERSTATE]: 'up\n', 'var/log/a': '', 'var/log/b': '' });
    server = await startServer({ sysroot });
    listener = await recorder();
  });
  after(async () => {
    await server.stop();
    await listener.close();
  });

  it('reach the health and log consumers', async () => {
    const wanted = { query: 'SELECT * FROM CIM_AlertIndication', filter: { SourceNamespace: 'root/ibmsd' } };
    for (const name of ['Health', 'Log']) await subscribe(server.client, `/CIMListener/${name}Consumer`, wanted);
    const health = async () => {
      const all = await server.client.enumerateInstances('IBMPSG_ComponentHealth', IBMSD).toArray();
      return all.map((one) => [one.get('Name'), one.get('HealthState')]);
    };
    for (const [state, HealthState] of Object.entries({ down: 10, up: 5 })) {
      writeFileSync(join(sysroot, OPERSTATE), state);
      await eventually(async () => expect(await health()).to.deep.equal([['eth0', HealthState]]));
    }
    await eventually(() => /indication IBMPSG_NetworkAdapterOfflineEvent .*eth0 is offline/.test(server.log()));
    await unsubscribeAll(server);
  });

  it('include what is logged right after a second queue is subscribed to', async () => {
    for (const name of ['a', 'b']) {
      const query = `SELECT * FROM IBM_MessageQueueIndication WHERE AlertingManagedElement = '/var/log/${name}'`;
      await subscribe(server.client, listener.url, { query });
      appendFileSync(join(sysroot, 'var/log', name), `in ${name}\n`);
    }
    await listener.waitFor(2);
    expect(listener.values('Message')).to.have.members(['in a', 'in b']);
    await unsubscribeAll(server);
  });

  it('come from a monitor job again after a restart', async () => {
    const { client } = server;
    const setting = { SettingID: 'kept', MonitoredFileName: '/var/log/a' };
    const DiagSetting = await create(client, 'IBMi_FileContentMonitorSetting', setting, {});
    const [service] = await client.enumerateInstanceNames('IBM_FileMonitorService').toArray();
    await client.invokeMethod(service, 'RunDiagnostic', { DiagSetting });
    await subscribe(client, listener.url, { query: 'select * from IBM_FileContentChangedIndication' });
    await server.stop();
    server = await startServer({ sysroot }, { home: server.home });
    appendFileSync(join(sysroot, 'var/log/a'), 'after the restart\n');
    await eventually(() => listener.values('Message').includes('after the restart'));
  });
});
