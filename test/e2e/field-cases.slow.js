import { once } from 'node:events';
import { readdirSync } from 'node:fs';
import { connect } from 'node:net';
import { expect } from 'chai';
import { CimError } from 'cimbal/client';
import { cimRequest, className } from '../bench/load.js';
import { temporaryDirectory } from '../support/files.js';
import { agentsOf, fixture } from '../support/modules.js';
import { eventually, failureOf, startServer } from '../support/server.js';

async function namespacesOf({ client }) {
  return client
    .enumerateInstances('CIM_Namespace', { namespace: 'root/PG_InterOp' })
    .map((each) => each.get('Name'))
    .toArray();
}

describe('what has broken other CIM servers', function () {
  this.timeout(600_000);
  let server;
  afterEach(() => server.stop());

  for (const [host, sysroot] of Object.entries({ 'this machine': () => '/', 'an empty sysroot': temporaryDirectory })) {
    it(`enumerates every class of every namespace on ${host}`, async () => {
      server = await startServer({ sysroot: sysroot() });
      const failures = [];
      let classes = 0;
      for (const namespace of await namespacesOf(server)) {
        for (const name of await server.client
          .enumerateClassNames(undefined, { namespace, deepInheritance: true })
          .toArray()) {
          classes++;
          await server.client
            .enumerateInstanceNames(name, { namespace })
            .toArray()
            .catch((error) => failures.push([name, error]));
        }
      }
      expect(classes).to.be.above(600);
      const unexpected = failures.filter(([, error]) => !(error instanceof CimError) || error.status === 'FAILED');
      expect(unexpected.map(([name, error]) => `${name}: ${error.message}`)).to.deep.equal([]);
    });
  }

  it('gives only references that GetInstance resolves', async () => {
    server = await startServer({ sysroot: temporaryDirectory() });
    let references = 0;
    for (const namespace of await namespacesOf(server)) {
      const paths = await server.client
        .enumerateInstanceNames('CIM_ManagedElement', { namespace })
        .toArray()
        .catch(() => []);
      // One of each class, because those of one class are made alike.
      for (const path of new Map(paths.map((each) => [each.className, each])).values()) {
        for (const reference of (await server.client.referenceNames(path).toArray()).slice(0, 20)) {
          expect((await server.client.getInstance(reference)).className).to.equal(reference.className);
          references++;
        }
      }
    }
    expect(references).to.be.above(50);
  });

  it('holds a bounded number of abandoned enumerations over ten thousand polls, and lets them all expire', async () => {
    server = await startServer();
    await server.drop('streams.mjs', fixture('streams.mjs'), 'Streams');
    const open = () =>
      server.client.openEnumerateInstances('Stream_Endless', { maxObjectCount: 1, operationTimeout: 1 });
    const first = await open();
    for (let poll = 1; poll < 10_000; poll++) {
      await open().catch((error) => expect(error.status).to.equal('SERVER_LIMITS_EXCEEDED'));
      if (poll % 500 === 0) expect((await agentsOf(server))[0].Requests).to.be.below(600);
    }
    await eventually(async () => (await agentsOf(server))[0].Requests === 0);
    expect((await failureOf(server.client.pullInstancesWithPath(first.context, 1))).status).to.equal(
      'INVALID_ENUMERATION_CONTEXT',
    );
  });

  it('is back at its descriptors after two thousand requests, some of them closed early', async () => {
    server = await startServer({ enableAuthentication: false });
    const { hostname, port, host } = new URL(server.httpUrl);
    const { headers, body } = cimRequest('EnumerateInstances', className('CIM_OperatingSystem'));
    const fields = Object.entries({ ...headers, Host: host, 'Content-Length': body.length }).map(
      ([name, value]) => `${name}: ${value}\r\n`,
    );
    const request = `POST /cimom HTTP/1.1\r\n${fields.join('')}\r\n${body}`;
    const ask = async (turn) => {
      const socket = connect(Number(port), hostname).on('error', () => {});
      await once(socket, 'connect');
      socket.write(turn % 3 === 1 ? request.slice(0, turn % request.length) : request);
      if (turn % 3 === 0) expect(String(await once(socket, 'data'))).to.include('200 OK');
      socket.destroy();
    };
    const descriptors = () => readdirSync(`/proc/${server.pid}/fd`).length;
    await ask(0);
    const before = descriptors();
    for (let turn = 1; turn < 2000; turn++) await ask(turn);
    await eventually(() => descriptors() <= before + 1);
  });
});
