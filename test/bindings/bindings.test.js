import { expect } from 'chai';
import { CimClient } from 'cimbal/client';
import { toJson } from '#framework/model/json.js';
import { apiClient, instanceUrl } from '../support/api.js';
import { temporaryDirectory } from '../support/files.js';
import { fixture } from '../support/modules.js';
import { startServer } from '../support/server.js';
import { wsmanReader } from './wsman/reader.js';

const [USER, PASSWORD] = ['rita', 'secret-r'];
const OAK = 'Garden_Plant.Id="oak"';

/** Each binding reads instances in its own way, and gives them as `{ class, path, properties }` with JSON's values. */
const BINDINGS = {
  'CIM-XML'(server) {
    const client = new CimClient({ url: server.httpUrl, user: USER, password: PASSWORD });
    const plain = (instance) => ({
      class: instance.className,
      path: String(instance.path.at({ namespace: instance.path.namespace })),
      properties: toJson(instance),
    });
    return {
      enumerate: (className, namespace) => client.enumerateInstances(className, { namespace }).map(plain).toArray(),
      get: async (path) => plain(await client.getInstance(path)),
      associators: (path) => client.associators(path).map(plain).toArray(),
      close: () => client.close(),
    };
  },
  JSON(server) {
    const api = apiClient(server, `${USER}:${PASSWORD}`);
    const items = async (url) => (await api(url)).body.items;
    return {
      enumerate: (className, namespace) => items(`/api/classes/${className}/instances?namespace=${namespace}`),
      get: async (path) => (await api(instanceUrl(path))).body,
      associators: (path) => items(`${instanceUrl(path)}/associators`),
    };
  },
  'WS-Management': (server) => wsmanReader(server, `${USER}:${PASSWORD}`),
};

describe('every binding gives the same', () => {
  let server;
  let readers;

  before(async () => {
    // An empty host, because this one's free space and memory change between two readings.
    server = await startServer({ sysroot: temporaryDirectory() });
    await Promise.all([
      server.addUser(USER, 'reader', PASSWORD),
      server.drop('garden.mjs', fixture('garden.mjs'), 'Garden'),
    ]);
    readers = Object.entries(BINDINGS).map(([name, open]) => [name, open(server)]);
  });
  after(() => {
    for (const [, reader] of readers) reader.close?.();
    return server.stop();
  });

  async function expectSame(read) {
    const [[, first], ...others] = readers;
    const expected = await read(first);
    expect(expected).not.to.be.empty;
    for (const [name, reader] of others) expect(await read(reader), name).to.have.deep.members(expected);
  }

  for (const [className, namespace = 'root/cimv2'] of [
    ['Garden_Plant'],
    ['Garden_Shade'],
    ['CIM_ComputerSystem'],
    ['PG_ProviderModule', 'root/PG_InterOp'],
    ['CIM_RegisteredProfile', 'root/PG_InterOp'],
  ]) {
    it(`instances of ${className}`, () => expectSame((reader) => reader.enumerate(className, namespace)));
  }

  it('instance by its path', () => expectSame(async (reader) => [await reader.get(OAK)]));
  it('associators', () => expectSame((reader) => reader.associators(OAK)));
});
