import { appendFileSync, chmodSync, renameSync, rmSync, symlinkSync } from 'node:fs';
import { expect } from 'chai';
import { CimInstance } from 'cimbal/sdk';
import { needsRoot } from '../../support/requirements.js';
import { failureOf } from '../../support/server.js';
import { packWith } from './support.js';

const QUERY = 'select * from IBM_FileContentChangedIndication';
const SETTING = 'IBMi_FileContentMonitorSetting';
const NOBODY = { name: 'nobody', role: 'admin', uid: 65534 };
const STRANGER = { name: 'root', role: 'admin' };

describe('the file monitor', () => {
  const host = packWith({ 'var/log/app': 'ERROR old\n', 'var/log/other': '', 'var/log/secret': '' });
  let service;
  let count = 0;
  before(async () => {
    [service] = await host.pack.enumerateInstanceNames('IBM_FileMonitorService').toArray();
    chmodSync(host.path('var/log/secret'), 0o600);
  });
  afterEach(async () => {
    for (const path of await host.pack.enumerateInstanceNames('IBM_FileContentMonitorJob').toArray()) {
      await host.pack.deleteInstance(path);
    }
  });
  const create = (values, cim = host.pack) =>
    cim.createInstance(
      CimInstance.from(SETTING, { SettingID: `s${++count}`, MonitoredFileName: '/var/log/app', ...values }),
    );
  const run = async (values, cim = host.pack) => {
    const { returnValue, out } = await cim.invokeMethod(service, 'RunDiagnostic', {
      DiagSetting: await create(values),
    });
    return returnValue === 0 ? out.Job : returnValue;
  };
  const request = async (job, RequestedState, cim = host.pack) =>
    (await cim.invokeMethod(job, 'RequestStateChange', { RequestedState })).returnValue;
  const write = (text, name = 'app') => appendFileSync(host.path(`var/log/${name}`), text);

  it('raises the new lines that match, through a rotation', async () => {
    const lines = await host.listen(QUERY);
    const job = await run({ SettingID: 'errors', MonitoredString: '^ERROR \\w+$' });
    write('fine\nERROR one\n');
    renameSync(host.path('var/log/app'), host.path('var/log/app.1'));
    write('no ERROR here\nERROR two\n');
    const first = await lines.next();
    expect(first).to.include({
      Message: 'ERROR one',
      IndicationIdentifier: 'errors',
      EventID: job.key('InstanceID'),
      AlertType: 8,
      PerceivedSeverity: 2,
      SystemName: 'box',
    });
    expect(service.equals((await host.pack.getInstance(first.AlertingManagedElement)).path)).to.equal(true);
    expect(await lines.take(1)).to.deep.equal(['ERROR two']);
    expect(job.key('InstanceID')).to.match(/^[\da-f-]{36}:errors$/);
    const owned = await host.pack.associatorNames(service, { resultClass: 'CIM_Job' }).toArray();
    expect(owned.map((path) => path.key('InstanceID'))).to.deep.equal([job.key('InstanceID')]);
  });

  it('takes up a job that ran before the subscription, in its CCSID', async () => {
    await run({ MonitoredFileName: '/var/log/other', FileCCSID: 37, MonitoredString: '(?i)hi' });
    const lines = await host.listen(QUERY);
    write(Buffer.from('d5d625c8c925', 'hex'), 'other');
    expect(await lines.take(1)).to.deep.equal(['HI']);
  });

  it('suspends, resumes, terminates and kills a job', async () => {
    const lines = await host.listen(QUERY);
    const job = await run({});
    const state = (path) => host.pack.getProperty(path, 'JobState');
    write('running\n');
    expect([await state(job), await request(job, 3), await state(job)]).to.deep.equal([4, 0, 5]);
    write('suspended\n');
    expect([await request(job, 6), await request(job, 2), await state(job)]).to.deep.equal([5, 0, 4]);
    write('resumed\n');
    expect([await request(job, 4), await state(job), await request(job, 2)]).to.deep.equal([0, 8, 4097]);
    write('terminated\n');
    const killed = await run({});
    expect([await request(killed, 5), await state(killed)]).to.deep.equal([0, 9]);
    write('killed\n');
    await run({ MonitoredString: 'last' });
    write('last\n');
    expect(await lines.take(3)).to.deep.equal(['running', 'resumed', 'last']);
  });

  it('is not held up by a pattern that would backtrack without end', async () => {
    const lines = await host.listen(QUERY);
    await run({ MonitoredString: '^(a+)+$' });
    write(`${'a'.repeat(10_000)}!\naaa\n`);
    expect(await lines.take(1)).to.deep.equal(['aaa']);
  });

  it('refuses a bad setting with its cause, and keeps the old one', async () => {
    const path = await create({ MonitoredString: 'good' });
    for (const [values, cause] of [
      [{ MonitoredFileName: null }, 'MonitoredFileName is missing'],
      [{ MonitoredFileName: 'app' }, 'absolute path'],
      [{ FileCCSID: 4242 }, 'FileCCSID 4242'],
      [{ MonitoredString: '(open' }, 'missing closing )'],
      [{ MonitoredString: '(a)\\1' }, 'MonitoredString'],
      [{ MonitoredString: '.{1000}'.repeat(5) }, 'too large'],
      [{ MonitoredString: 'x'.repeat(2000) }, 'longer than 1024'],
    ]) {
      for (const error of [await failureOf(create(values)), await failureOf(host.pack.modifyInstance(path, values))]) {
        expect(error.status).to.equal('INVALID_PARAMETER');
        expect(error.message).to.include(cause);
      }
    }
    expect((await failureOf(create({ SettingID: path.key('SettingID') }))).status).to.equal('ALREADY_EXISTS');
    await host.pack.modifyInstance(path, { Caption: 'mine' });
    expect((await host.pack.getInstance(path)).properties).to.include({ MonitoredString: 'good', Caption: 'mine' });
    await host.pack.deleteInstance(path);
    expect((await failureOf(host.pack.deleteInstance(path))).status).to.equal('NOT_FOUND');
  });

  it('starts no job without a setting, for a directory or in a missing one', async () => {
    expect((await host.pack.invokeMethod(service, 'RunDiagnostic')).returnValue).to.equal(5);
    expect([await run({ MonitoredFileName: '/var/log' }), await run({ MonitoredFileName: '/no/log' })]).to.eql([5, 5]);
    expect(await host.pack.all('IBM_FileContentMonitorJob')).to.deep.equal([]);
  });

  it('refuses a user who has no identity on the host', async () => {
    const anonymous = host.pack.as({ name: 'anonymous', role: 'anonymous' });
    const job = await run({});
    for (const attempt of [
      () => run({}, host.pack.as(STRANGER)),
      () => host.listen(QUERY, { caller: STRANGER }),
      () => create({}, anonymous),
      () => request(job, 5, anonymous),
    ]) {
      expect((await failureOf(attempt())).status).to.equal('ACCESS_DENIED');
    }
    await host.listen('select * from CIM_AlertIndication', { caller: STRANGER });
  });

  it('shows a user only what that user may read, whoever started the job', async function () {
    needsRoot(this);
    const secret = { MonitoredFileName: '/var/log/secret' };
    expect((await failureOf(run(secret, host.pack.as(NOBODY)))).status).to.equal('ACCESS_DENIED');
    host.put('var/log/swapped', '');
    const lines = await host.listen(QUERY, { caller: NOBODY });
    await run(secret);
    await run({ MonitoredFileName: '/var/log/swapped' }, host.pack.as(NOBODY));
    await run({}, host.pack.as(NOBODY));
    rmSync(host.path('var/log/swapped'));
    symlinkSync('secret', host.path('var/log/swapped'));
    for (const text of ['open', 'still open']) {
      write('hidden\n', 'secret');
      write(`${text}\n`);
      expect(await lines.take(1)).to.deep.equal([text]);
    }
  });
});
