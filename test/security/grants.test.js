import { expect } from 'chai';
import { CimClient } from 'cimbal/client';
import { CimInstance } from '#framework/model/objects.js';
import { Bundle } from '#framework/mof/bundle.js';
import { failure } from '../support/instances.js';
import { audited, auditOf } from '../support/security.js';
import { failureOf, startServer } from '../support/server.js';

const MOF = `
  #pragma namespace("root/vault")
  class Test_Item { [Key] string Id; string Password; };
  instance of Test_Item as $hidden { Id = "hidden"; };
  #pragma namespace("root/cimv2")
  class Test_Item { [Key] string Id; string Password; };
  class Test_Load : CIM_BaseMetricValue {};
  [Association] class Test_Link { [Key] Test_Item REF From; [Key] Test_Item REF To; };
  [Association] class Test_Measured { [Key] Test_Item REF Item; [Key] CIM_ManagedElement REF Value; };
  instance of Test_Item as $a { Id = "a"; };
  instance of Test_Item as $b { Id = "b"; };
  instance of Test_Load as $load { InstanceID = "load"; MetricDefinitionId = "load"; MetricValue = "3"; };
  instance of Test_Link { From = $a; To = $b; };
  instance of Test_Link { From = $a; To = $hidden; };
  instance of Test_Measured { Item = $a; Value = $load; };`;
const MODULE = `export default {
  name: 'Relay',
  mof: \`class Test_Relay { [Key] string Id; };
        class Acme_Switch { [Key] string Id; [Static] uint32 Flip([In] string Password,
          [In(false), Out] Test_Item REF Item); };\`,
  providers: {
    Test_Relay: {
      delete() {},
      async *enumerate(ctx) {
        for await (const item of ctx.cim.enumerateInstances('Test_Item', { namespace: 'root/vault' })) yield { Id: item.get('Id') };
      },
    },
    Acme_Switch: { methods: { Flip: (ctx) => ({ returnValue: 0, Item: ctx.ref('Test_Item', { Id: 'hidden' }, 'root/vault') }) } },
  },
};`;
const A = 'Test_Item.Id="a"';
const DENIED = 'ACCESS_DENIED';
const vault = { namespace: 'root/vault' };

describe('grants and the audit log', () => {
  let server;
  let ann;

  const grant = async (line) => {
    const { code, stderr } = await server.run('cimbal', ['grant', ...line.split(' ')]);
    expect(code, stderr).to.equal(0);
  };
  const ends = async (results) =>
    (await results.toArray()).map((each) => Object.values((each.path ?? each).keys)[0]).sort();
  const compile = async (text, more) => {
    const args = { Sources: new Bundle({ sources: [{ name: 'test.mof', text }] }).pack(), ...more };
    return ann.invokeMethod('PG_SchemaService', 'Compile', args, { namespace: 'root/PG_Internal' });
  };

  before(async () => {
    server = await startServer();
    await Promise.all([server.compile(MOF), server.addUser('ann', 'reader', 'secret')]);
    await server.drop('relay.mjs', MODULE, 'Relay');
    ann = new CimClient({ url: server.httpUrl, user: 'ann', password: 'secret' });
  });

  afterEach(async () => {
    const namespace = 'root/PG_Internal';
    for (const path of await server.client.enumerateInstanceNames('PG_Grant', { namespace }).toArray())
      await server.client.deleteInstance(path);
  });

  after(async () => {
    ann?.close();
    await server?.stop();
  });

  it('closes a namespace to reads, associations, up-calls, results of methods and open enumerations', async () => {
    expect(await ends(ann.associators(A, { assocClass: 'Test_Link' }))).to.deep.equal(['b', 'hidden']);
    expect(await ends(ann.enumerateInstances('Test_Relay'))).to.deep.equal(['hidden']);
    const { context } = await ann.openEnumerateInstances('Test_Item', vault);
    await grant('deny read --everyone -n ROOT/Vault');
    expect(await failure(ann.getInstance('Test_Item.Id="hidden"', vault))).to.equal(DENIED);
    expect(await failure(ann.pullInstancesWithPath(context, 10))).to.equal(DENIED);
    expect(await ends(ann.associators(A, { assocClass: 'Test_Link' }))).to.deep.equal(['b']);
    expect(await ends(ann.associatorNames(A, { assocClass: 'Test_Link' }))).to.deep.equal(['b']);
    expect(await ann.referenceNames(A, { resultClass: 'Test_Link' }).toArray()).to.have.length(1);
    expect(await failure(ann.enumerateInstances('Test_Relay').toArray())).to.equal(DENIED);
    await grant('allow write --user ann');
    expect((await ann.invokeMethod('Acme_Switch', 'Flip')).out.Item).to.equal(null);
    await grant('allow read --user ann');
    expect(await ends(ann.enumerateInstances('Test_Item', vault))).to.deep.equal(['hidden']);
  });

  it('withholds metrics, however they are reached', async () => {
    const measured = () => ends(ann.associators(A, { assocClass: 'Test_Measured' }));
    expect(await measured()).to.deep.equal(['load']);
    const { context } = await ann.openEnumerateInstances('Test_Load');
    await grant('deny metrics --user ann');
    expect(await failure(ann.pullInstancesWithPath(context, 10))).to.equal('INVALID_ENUMERATION_CONTEXT');
    const path = 'Test_Load.InstanceID="load"';
    for (const call of [
      () => ann.getInstance(path),
      () => ann.getProperty(path, 'MetricValue'),
      () => ann.enumerateInstanceNames('CIM_BaseMetricValue').toArray(),
      () => ann.execQuery('WQL', 'SELECT * FROM Test_Load').toArray(),
      () => ann.openEnumerateInstances('test_load'),
      () => ann.associators(path).toArray(),
    ]) {
      expect(await failure(call()), String(call)).to.equal(DENIED);
    }
    expect(await measured()).to.deep.equal([]);
    expect(await ends(ann.enumerateInstances('Test_Item'))).to.deep.equal(['a', 'b']);
  });

  it('gives or withholds one schema operation, for compiled MOF too', async () => {
    const created = 'class Test_New { [Key] string Id; };';
    expect(await failure(compile(created))).to.equal(DENIED);
    await grant('allow createclass --user ann -n root/cimv2');
    await compile(created);
    expect(
      await failure(compile('class Test_New { [Key] string Id; string More; };', { Existing: 'update' })),
    ).to.equal(DENIED);
    expect(await failure(compile('instance of Test_New { Id = "x"; };'))).to.equal(DENIED);
    expect(await failure(compile('Qualifier Fresh : boolean = false, Scope(any);'))).to.equal(DENIED);
    for (const Namespace of ['root/vault', 'root/fresh', 'interop'])
      expect(await failure(compile(created, { Namespace })), Namespace).to.equal(DENIED);
    expect(await failure(ann.deleteClass('Test_New'))).to.equal(DENIED);
    await grant('deny GetClass --everyone');
    expect(await failure(ann.getClass('Test_New'))).to.equal(DENIED);
    expect(await ann.enumerateClassNames().toArray()).to.include('Test_New');
  });

  it('makes an administrator, and takes that back, on a connection that stays open', async () => {
    const grants = () => ann.enumerateInstances('PG_Grant', { namespace: 'root/PG_Internal' }).toArray();
    await grant('allow admin --user ann');
    expect(await grants()).to.have.length(1);
    expect((await server.run('cimbal', ['grant', 'list'])).stdout).to.match(/user:ann +admin +\* +allow/);
    await grant('remove admin --user ann');
    expect(await failure(grants())).to.equal(DENIED);
  });

  it('says what is wrong with a grant', async () => {
    const cases = {
      'allow fly --user ann': /no right "fly"/,
      'allow read': /one of --user, --group and --everyone/,
      'allow read --user ann -n root/none': /no namespace root\/none/,
      'allow admin --everyone': /for a user or a group/,
      'allow write --user ann -n interop': /only administrators may write in root\/PG_InterOp/,
      'remove read --user ann': /there is no grant/,
    };
    for (const [line, pattern] of Object.entries(cases)) {
      const { code, stderr } = await server.run('cimbal', ['grant', ...line.split(' ')]);
      expect([code, pattern.test(stderr)], stderr).to.deep.equal([1, true]);
    }
  });

  it('records refusals and host changes always, other changes on request, and never a value', async () => {
    const item = (Id) => CimInstance.from('Test_Item', { Id, Password: 'hunter2' });
    await failureOf(ann.createInstance(item('refused')));
    await server.client.invokeMethod('Acme_Switch', 'Flip', { Password: 'hunter2' });
    await server.client.createInstance(item('quiet'));
    const refusal = await audited(server, { event: 'refusal', operation: 'createInstance' });
    expect(refusal).to.include({ user: 'ann', address: '127.0.0.1', target: 'Test_Item' });
    const change = await audited(server, { event: 'host-change', outcome: 'done' });
    expect(change).to.deep.include({ role: 'admin', method: 'Flip', parameters: ['Password'], returnValue: 0 });
    await audited(server, { event: 'host-change', outcome: 'begun', method: 'Flip' });
    await server.client.deleteInstance('Test_Relay.Id="a"');
    await audited(server, { event: 'host-change', outcome: 'done', operation: 'deleteInstance' });
    // The repository's instances and the server's own methods leave the host alone.
    const changes = auditOf(server).filter(({ event }) => event.endsWith('change'));
    expect(changes.filter(({ target }) => !/Acme_Switch|Test_Relay/.test(target))).to.eql([]);

    await server.run('cimconfig', ['-s', 'enableAuditLog=true']);
    const forged = 'x"}\n{"event":"forged"}\u2028';
    await server.client.createInstance(item(forged));
    expect((await audited(server, { event: 'change', operation: 'createInstance' })).target).to.include('forged');
    await failureOf(server.client.setProperty('Test_Item.Id="none"', 'Password', 'hunter2'));
    await audited(server, { event: 'change', operation: 'setProperty', outcome: 'NOT_FOUND' });
    await grant('allow read --group staff');
    await audited(server, { event: 'change', operation: 'grant', subject: 'group:staff', allowed: true });
    await audited(server, { event: 'login', by: 'socket' });
    expect(auditOf(server).map(({ event }) => event)).not.to.include('forged');
    expect(JSON.stringify(auditOf(server))).not.to.match(/hunter2|secret/);
  });

  it('keeps grants over a restart', async () => {
    await grant('deny read --user ann -n root/vault');
    await server.stop();
    server = await startServer({}, { home: server.home });
    expect((await server.run('cimbal', ['grant', 'list'])).stdout).to.match(/user:ann +read +root\/vault +deny/);
  });
});
