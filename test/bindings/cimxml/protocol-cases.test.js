import assert from 'node:assert/strict';
import { execFile } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { promisify } from 'node:util';
import { expect } from 'chai';
import { className, exchange, extrinsic, instanceName, intrinsic, value, withHeaders } from '../../cimxml/support.js';
import { needsShared, sharedPath } from '../../support/requirements.js';
import { startServer } from '../../support/server.js';
import { SHOP_MOF } from './shop.js';

const GEAR = instanceName('P_Part', { Id: 'gear' });
const GET = intrinsic('GetInstance', { InstanceName: GEAR });

function instance(name, properties) {
  const each = ([key, text]) => `<PROPERTY NAME="${key}" TYPE="string">${value(text)}</PROPERTY>`;
  return `<INSTANCE CLASSNAME="${name}">${Object.entries(properties).map(each).join('')}</INSTANCE>`;
}
const create = (name, properties) => intrinsic('CreateInstance', { NewInstance: instance(name, properties) });
const modify = (properties, more) =>
  intrinsic('ModifyInstance', {
    ModifiedInstance: `<VALUE.NAMEDINSTANCE>${GEAR}${instance('P_Part', properties)}</VALUE.NAMEDINSTANCE>`,
    ...more,
  });
const open = (name, text) =>
  intrinsic('OpenEnumerateInstances', { ClassName: className('P_Part'), [name]: value(text) });
const query = (language, text) => intrinsic('ExecQuery', { QueryLanguage: value(language), Query: value(text) });
const withBody = (change) => ({ ...GET, body: change(GET.body) });
const twice = withBody((body) => body.replace(/<SIMPLEREQ>.*<\/SIMPLEREQ>/, '<MULTIREQ>$&$&</MULTIREQ>'));

/** Where servers differ. The number is the CIM status, and 0 is success. */
const STATUSES = [
  ['a method that the class lacks', extrinsic('NoSuch', 'P_Part', { Id: 'gear' }), 17],
  ['a method of a class that does not exist', extrinsic('Ping', 'P_NoSuch', { Id: 'gear' }), 5],
  ['a parameter that the operation lacks', intrinsic('GetClass', { ClassName: className('P_Part'), X: value(1) }), 4],
  ['a new instance with an unknown property', create('P_Part', { Id: 'n', NoSuch: 'x' }), 4],
  ['a new instance without its key', create('P_Part', { Label: 'x' }), 4],
  ['a new instance with a value of the wrong type', create('P_Part', { Id: 'n', Count: 'x' }), 4],
  ['a new instance of an abstract class', create('P_Idea', { Id: 'n' }), 4],
  ['a change to an unknown property', modify({ NoSuch: 'x' }), 4],
  ['a change to a key', modify({ Id: 'other' }), 4],
  [
    'a change that lists an unknown property',
    modify({}, { PropertyList: `<VALUE.ARRAY>${value('X')}</VALUE.ARRAY>` }),
    4,
  ],
  [
    'SetProperty on a key',
    intrinsic('SetProperty', { InstanceName: GEAR, PropertyName: value('Id'), NewValue: value('q') }),
    4,
  ],
  ['an unknown ResultClass', intrinsic('Associators', { ObjectName: GEAR, ResultClass: className('P_NoSuch') }), 4],
  [
    'a numeric key sent as a string',
    intrinsic('GetInstance', { InstanceName: instanceName('P_Bin', { Aisle: 7, Level: 2 }) }),
    0,
  ],
  ['an OperationTimeout past the limit', open('OperationTimeout', 100_000), 22],
  ['an OperationTimeout of 0', open('OperationTimeout', 0), 22],
  ['ContinueOnError', open('ContinueOnError', 'TRUE'), 0],
  ['a MaxObjectCount past the limit', open('MaxObjectCount', 1_000_000), 4],
  ['a filter without a language', open('FilterQuery', 'Count = 1'), 4],
  ['a language without a filter', open('FilterQueryLanguage', 'DMTF:FQL'), 4],
  ['CQL that does not parse', query('DMTF:CQL', 'SELEKT nothing'), 15],
  ['a query on an unknown property', query('WQL', 'SELECT * FROM P_Part WHERE NoSuch = 1'), 15],
];

/** The HTTP status and the CIMError header. */
const REFUSALS = [
  ['GET', { line: 'GET /cimom HTTP/1.1' }, 405],
  ['PUT', { ...GET, line: 'PUT /cimom HTTP/1.1' }, 405],
  ['another path', { ...GET, line: 'POST /other HTTP/1.1' }, 200],
  ['a request without CIMOperation', withHeaders(GET, { CIMOperation: undefined }), 400],
  ['a request without Content-Type', withHeaders(GET, { 'Content-Type': undefined }), 200],
  ['Latin-1', withHeaders(GET, { 'Content-Type': 'application/xml; charset=iso-8859-1' }), 400],
  ['XML without a declaration', withBody((body) => body.replace(/^<\?.*?>/, '')), 200],
  ['an empty body', withBody(() => ''), 400, 'request-not-well-formed'],
  [
    'bytes that are not UTF-8',
    withBody((body) => Buffer.from(body.replace('gear', 'Ã('), 'latin1')),
    400,
    'request-not-well-formed',
  ],
  [
    'a batch',
    withHeaders(twice, { CIMBatch: '', CIMMethod: undefined, CIMObject: undefined }),
    501,
    'multiple-requests-unsupported',
  ],
];

describe("the protocol's edge cases", () => {
  let server;
  const send = (request) => exchange({ port: Number(new URL(server.httpUrl).port) }, request);

  before(async () => {
    server = await startServer({ enableAuthentication: false });
    await server.compile(SHOP_MOF);
  });
  after(() => server?.stop());

  for (const [what, request, code] of STATUSES) {
    it(`gives status ${code} for ${what}`, async () => {
      const reply = await send(request);
      expect([reply.status, reply.code], reply.body).to.eql([200, code]);
    });
  }

  for (const [what, request, status, fault] of REFUSALS) {
    it(`gives HTTP ${status} for ${what}`, async () => {
      const reply = await send(request);
      expect([reply.status, reply.headers.cimerror, reply.code], reply.body).to.eql([status, fault, 0]);
    });
  }

  it('tells its abilities in answer to OPTIONS', async () => {
    const { status, headers } = await send({ line: 'OPTIONS /cimom HTTP/1.1' });
    const prefix = /ns=(\d+)/.exec(headers.opt)[1];
    expect([status, headers[`${prefix}-cimprotocolversion`]]).to.eql([200, '1.4']);
  });

  it('puts an early error in the body, also for a client that takes trailers', async () => {
    const request = intrinsic('GetInstance', { InstanceName: instanceName('P_Part', { Id: 'none' }) });
    expect((await send(withHeaders(request, { TE: 'trailers' }))).code).to.equal(6);
  });

  it('answers EnumerationCount', async () => {
    const { body } = await send(open('MaxObjectCount', 0));
    const EnumerationContext = /"EnumerationContext"[^>]*>(<VALUE>.*?<\/VALUE>)/.exec(body)[1];
    expect(await send(intrinsic('EnumerationCount', { EnumerationContext }))).to.include({ status: 200, code: 0 });
  });

  it('takes LocalOnly as true for a class, and as false for an instance', async () => {
    const classBody = (await send(intrinsic('GetClass', { ClassName: className('P_Screw') }))).body;
    const request = intrinsic('EnumerateInstances', { ClassName: className('P_Screw'), LocalOnly: value('TRUE') });
    const inherits = (body) => body.includes('NAME="Label"');
    expect([inherits(classBody), inherits((await send(request)).body)]).to.eql([false, true]);
  });

  it('says briefly that a deeply nested path full of quotes has the wrong keys', async () => {
    let path = instanceName('P_Part', { Id: '"'.repeat(100_000) });
    for (let level = 0; level < 15; level++) {
      path = `<INSTANCENAME CLASSNAME="P_Part"><KEYBINDING NAME="X"><VALUE.REFERENCE>${path}</VALUE.REFERENCE></KEYBINDING></INSTANCENAME>`;
    }
    const { code, body } = await send(intrinsic('GetInstance', { InstanceName: path }));
    expect([code, body.includes('has the wrong keys'), body.length < 2000]).to.eql([6, true, true]);
  });

  it('lists the interop namespace under the name that it was asked by', async () => {
    for (const namespace of ['interop', 'root/interop', 'root/PG_InterOp']) {
      const listed = await server.client.enumerateInstances('CIM_Namespace', { namespace }).toArray();
      const own = listed.filter((each) => /interop/i.test(each.get('Name')));
      expect(own.map((each) => each.get('Name'))).to.eql([namespace]);
      expect((await server.client.getInstance(own[0].path)).get('Name')).to.equal(namespace);
      await assert.rejects(server.client.deleteInstance(own[0].path), /the server needs the namespace/);
    }
  });

  it('agrees with the recordings of OpenPegasus', async function () {
    needsShared(this);
    await server.compile(readFileSync(sharedPath('peer', 'cases.mof'), 'utf8'), 'test/cases');
    for (const file of ['status-codes.json', 'status-codes-extra.json']) {
      const args = [sharedPath('peer', 'replay.mjs'), server.httpUrl, `--file=${sharedPath('peer', file)}`, '--strict'];
      const { stdout } = await promisify(execFile)(process.execPath, args).catch((failed) => failed);
      expect(stdout.match(/^MISMATCH.*/gm) ?? []).to.eql([]);
      expect(stdout).to.match(/^[1-9]\d+ passed, 0 failed$/m);
    }
  });
});
