import { expect } from 'chai';
import { CimClient } from 'cimbal/client';
import { HttpError } from '#framework/client/errors.js';
import { CimInstance } from '#framework/model/objects.js';
import { OPERATIONS } from '#framework/model/operation-table.js';
import { apiClient, instanceUrl } from '../support/api.js';
import { startServer } from '../support/server.js';
import { WSMAN_CASES, wsmanOutcome } from './wsman-cases.js';

const CLASSES = `
  class Test_Item { [Key] string Id; string Text; [Static] uint32 Ping(); };
  [Association] class Test_Link { [Key] Test_Item REF From; [Key] Test_Item REF To; };`;
const INSTANCES = `
  instance of Test_Item as $a { Id = "a"; }; instance of Test_Item as $b { Id = "b"; };
  instance of Test_Link { From = $a; To = $b; };`;
const MODULE = `export default {
  name: 'Ping', mof: 'class Test_Ping { [Key] string Id; [Static] uint32 Ping(); };',
  providers: { Test_Ping: { methods: { Ping: () => 7 } } },
};`;
const A = 'Test_Item.Id="a"';
const QUERY = ['WQL', 'SELECT * FROM Test_Item'];

const pulling =
  (pull, open, ...args) =>
  async (cim, { admin }) => {
    // A caller who cannot open anything still has to be refused the pull itself.
    const { context } = await cim[open](...args).catch(() => admin[open](...args));
    return cim[pull](context, ...(pull.startsWith('pull') ? [10] : []));
  };
const newClass = async ({ admin, id }) => ({ ...(await admin.getClass('Test_Item')), name: `Test_${id}` });
const newQualifier = async ({ admin, id }) => ({ ...(await admin.getQualifier('Description')), name: id });
const newItem = ({ id }) => CimInstance.from('Test_Item', { Id: id });

/** For each operation: whether it changes anything, and a call that succeeds for those who may make it. */
const CASES = {
  getClass: ['read', (cim) => cim.getClass('Test_Item')],
  enumerateClasses: ['read', (cim) => cim.enumerateClasses('Test_Item')],
  enumerateClassNames: ['read', (cim) => cim.enumerateClassNames()],
  createClass: ['write', async (cim, run) => cim.createClass(await newClass(run))],
  modifyClass: ['write', async (cim, { admin }) => cim.modifyClass(await admin.getClass('Test_Item'))],
  deleteClass: [
    'write',
    async (cim, run) => {
      await run.admin.createClass(await newClass(run));
      return cim.deleteClass(`Test_${run.id}`);
    },
  ],
  getQualifier: ['read', (cim) => cim.getQualifier('Key')],
  enumerateQualifiers: ['read', (cim) => cim.enumerateQualifiers()],
  setQualifier: ['write', async (cim, run) => cim.setQualifier(await newQualifier(run))],
  deleteQualifier: [
    'write',
    async (cim, run) => {
      await run.admin.setQualifier(await newQualifier(run));
      return cim.deleteQualifier(run.id);
    },
  ],
  getInstance: ['read', (cim) => cim.getInstance(A)],
  enumerateInstances: ['read', (cim) => cim.enumerateInstances('Test_Item')],
  enumerateInstanceNames: ['read', (cim) => cim.enumerateInstanceNames('Test_Item')],
  createInstance: ['write', (cim, run) => cim.createInstance(newItem(run))],
  modifyInstance: ['write', (cim, { id }) => cim.modifyInstance(A, { Text: id })],
  deleteInstance: ['write', async (cim, run) => cim.deleteInstance(await run.admin.createInstance(newItem(run)))],
  getProperty: ['read', (cim) => cim.getProperty(A, 'Text')],
  setProperty: ['write', (cim, { id }) => cim.setProperty(A, 'Text', id)],
  associators: ['read', (cim) => cim.associators(A)],
  references: ['read', (cim) => cim.references(A)],
  associatorNames: ['read', (cim) => cim.associatorNames(A)],
  referenceNames: ['read', (cim) => cim.referenceNames(A)],
  associatorClasses: ['read', (cim) => cim.associatorClasses('Test_Item')],
  referenceClasses: ['read', (cim) => cim.referenceClasses('Test_Item')],
  execQuery: ['read', (cim) => cim.execQuery(...QUERY)],
  invokeMethod: ['write', (cim) => cim.invokeMethod('Test_Ping', 'Ping')],
  openEnumerateInstances: ['read', (cim) => cim.openEnumerateInstances('Test_Item')],
  openEnumerateInstancePaths: ['read', (cim) => cim.openEnumerateInstancePaths('Test_Item')],
  openAssociatorInstances: ['read', (cim) => cim.openAssociatorInstances(A)],
  openAssociatorInstancePaths: ['read', (cim) => cim.openAssociatorInstancePaths(A)],
  openReferenceInstances: ['read', (cim) => cim.openReferenceInstances(A)],
  openReferenceInstancePaths: ['read', (cim) => cim.openReferenceInstancePaths(A)],
  openQueryInstances: ['read', (cim) => cim.openQueryInstances(...QUERY)],
  pullInstancesWithPath: ['read', pulling('pullInstancesWithPath', 'openEnumerateInstances', 'Test_Item')],
  pullInstancePaths: ['read', pulling('pullInstancePaths', 'openEnumerateInstancePaths', 'Test_Item')],
  pullInstances: ['read', pulling('pullInstances', 'openQueryInstances', ...QUERY)],
  closeEnumeration: ['read', pulling('closeEnumeration', 'openEnumerateInstances', 'Test_Item')],
  enumerationCount: ['read', pulling('enumerationCount', 'openEnumerateInstances', 'Test_Item')],
};

const ITEMS = '/api/classes/Test_Item/instances';

/** The same for the JSON API. Each gives the path and the options of a request. */
const JSON_CASES = {
  'list classes': ['read', () => ['/api/classes']],
  'get a class': ['read', () => ['/api/classes/Test_Item']],
  'list instances': ['read', () => [ITEMS]],
  'get an instance': ['read', () => [instanceUrl(A)]],
  associators: ['read', () => [`${instanceUrl(A)}/associators`]],
  references: ['read', () => [`${instanceUrl(A)}/references`]],
  query: ['read', () => [`/api/query?query=${QUERY[1]}`]],
  create: ['write', ({ id }) => [ITEMS, { json: { Id: id } }]],
  modify: ['write', ({ id }) => [instanceUrl(A), { method: 'PATCH', json: { Text: id } }]],
  delete: ['write', async (run) => [instanceUrl(await run.admin.createInstance(newItem(run))), { method: 'DELETE' }]],
  invoke: ['write', () => ['/api/classes/Test_Ping/methods/Ping', { json: {} }]],
};

const DENIED = 'ACCESS_DENIED';
const EXPECTED = {
  'no credentials': { read: 401, write: 401 },
  anonymous: { read: 'done', write: 'done' },
  reader: { read: 'done', write: DENIED },
  administrator: { read: 'done', write: 'done' },
  writer: { read: 'done', write: 'done' },
  outsider: { read: DENIED, write: DENIED },
};

async function outcomeOf(call) {
  try {
    await (await call())?.toArray?.();
    return 'done';
  } catch (error) {
    return error instanceof HttpError || error.status === DENIED ? error.status : error.message;
  }
}

describe('every operation, for every kind of caller', () => {
  let guarded;
  let open;
  let callers;

  before(async () => {
    [guarded, open] = await Promise.all([startServer(), startServer({ enableAuthentication: false })]);
    for (const server of [guarded, open]) {
      await Promise.all([server.compile(CLASSES + INSTANCES), server.drop('ping.mjs', MODULE, 'Ping')]);
    }
    const roles = { reader: 'reader', administrator: 'admin', writer: 'reader', outsider: 'reader' };
    await Promise.all(Object.entries(roles).map(([name, role]) => guarded.addUser(name, role, 'secret')));
    await guarded.run('cimbal', ['grant', 'allow', 'write', '--user', 'writer']);
    await guarded.run('cimbal', ['grant', 'deny', 'read', '--user', 'outsider', '-n', 'root/cimv2']);
    const on = (server, user) => [
      new CimClient({ url: server.httpUrl, user, password: user && 'secret' }),
      server.client,
    ];
    callers = { 'no credentials': on(guarded), anonymous: on(open) };
    for (const name of Object.keys(roles)) callers[name] = on(guarded, name);
  });

  after(async () => {
    for (const [client] of Object.values(callers ?? {})) client.close();
    await Promise.all([guarded?.stop(), open?.stop()]);
  });

  it('has a case for each operation', () => {
    expect(CASES).to.have.all.keys(Object.keys(OPERATIONS));
  });

  for (const [operation, [access, call]] of Object.entries(CASES)) {
    it(operation, async () => {
      for (const [name, [cim, admin]] of Object.entries(callers)) {
        const id = `${operation}_${name.replace(' ', '_')}`;
        expect(await outcomeOf(() => call(cim, { admin, id })), name).to.equal(EXPECTED[name][access]);
      }
    });
  }

  async function jsonOutcome(name, path, options) {
    const server = name === 'anonymous' ? open : guarded;
    const { status, body } = await apiClient(server, name !== 'no credentials' && `${name}:secret`)(path, options);
    if (status < 300) return 'done';
    expect(body.error.status, body.error.message).to.equal(`CIM_ERR_${DENIED}`);
    return status === 403 ? DENIED : status;
  }

  for (const [title, [access, request]] of Object.entries(JSON_CASES)) {
    it(`JSON: ${title}`, async () => {
      for (const [name, [, admin]] of Object.entries(callers)) {
        const args = await request({ admin, id: `JSON ${title} ${name}` });
        expect(await jsonOutcome(name, ...args), name).to.equal(EXPECTED[name][access]);
      }
    });
  }

  it('JSON: keeps control of modules, and their log, from all but administrators', async () => {
    for (const name of ['anonymous', 'reader', 'writer', 'administrator']) {
      for (const [action, json] of [['disable', {}], ['enable', {}], ['log']]) {
        const outcome = await jsonOutcome(name, `/api/modules/Ping/${action}`, { json });
        expect(outcome, `${name}: ${action}`).to.equal(name === 'administrator' ? 'done' : DENIED);
      }
    }
  });

  for (const [title, [access, request]] of Object.entries(WSMAN_CASES)) {
    it(`WS-Management: ${title}`, async () => {
      for (const [name, [, admin]] of Object.entries(callers)) {
        const id = `WS-Management ${title} ${name}`;
        if (access === 'write') await admin.createInstance(newItem({ id }));
        const server = name === 'anonymous' ? open : guarded;
        const outcome = await wsmanOutcome(server, name !== 'no credentials' && `${name}:secret`, request(id));
        expect(outcome, name).to.equal(EXPECTED[name][access]);
      }
    });
  }

  for (const namespace of ['root/PG_InterOp', 'interop', 'ROOT/pg_internal']) {
    it(`lets only administrators write in ${namespace}`, async () => {
      for (const name of ['anonymous', 'reader', 'writer', 'administrator']) {
        const [cim, admin] = callers[name];
        const qualifier = await newQualifier({ admin, id: name });
        const outcome = await outcomeOf(() => cim.setQualifier(qualifier, { namespace }));
        expect(outcome, name).to.equal(name === 'administrator' ? 'done' : DENIED);
      }
    });
  }

  it('keeps grants, trust and providers from all but administrators', async () => {
    const namespace = 'root/PG_Internal';
    for (const name of ['anonymous', 'reader', 'writer']) {
      const [cim] = callers[name];
      const calls = [
        () =>
          cim.createInstance(CimInstance.from('PG_Grant', { Subject: `user:${name}`, Right: 'admin' }), { namespace }),
        () =>
          cim.invokeMethod(
            'PG_SSLCertificate',
            'addCertificate',
            { certificateContents: '', certificateType: 1 },
            { namespace },
          ),
        () => cim.invokeMethod('root/PG_InterOp:PG_ProviderModule.Name="Ping"', 'stop'),
        () => cim.createInstance(CimInstance.from('__Namespace', { Name: 'more' })),
        ...['PG_Grant', 'PG_SSLCertificate', 'PG_SSLCertificateRevocationList'].map(
          (className) => () => cim.enumerateInstances(className, { namespace }),
        ),
      ];
      for (const call of calls) expect(await outcomeOf(call), `${name}: ${call}`).to.equal(DENIED);
    }
  });
});
