import assert from 'node:assert/strict';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { expect } from 'chai';
import { CimClient, CimDateTime, CimError, CimInstance, CimPath } from 'cimbal/client';
import { openStage, row, rows } from '../bindings/cimxml/stage.js';
import { message } from '../cimxml/support.js';
import { temporaryDirectory } from '../support/files.js';
import { NAMESPACE, storeWith } from '../support/repository.js';

const MOF = `
class T_Slot { [Key] string Rack; [Key] uint16 Position; datetime Since; real32 Load[]; uint64 Size;
  [EmbeddedInstance("T_Slot")] string Spare;
  uint32 Move(uint8 To, T_Slot REF Near[], [In(false), Out] sint64 Distance); };
[Association] class T_Link { [Key] T_Slot REF From; [Key] T_Slot REF To; };`;

const lacking = async () => {
  throw new CimError('NOT_SUPPORTED');
};

describe('the client', () => {
  let stage;
  let client;
  let seen;
  const record = (name, result) => {
    stage.operations[name] = async (...args) => {
      seen.push(args);
      return typeof result === 'function' ? result(...args) : result;
    };
  };

  before(async () => {
    stage = await openStage();
  });
  after(() => stage.close());
  beforeEach(async () => {
    const schema = (await storeWith(MOF)).schema(NAMESPACE);
    seen = [];
    stage.operations = { getClass: async (name) => schema.findClass(name) };
    client = new CimClient({ url: stage.url });
  });
  afterEach(() => client.close());

  describe('types what JavaScript leaves untyped', () => {
    it('in the keys of a path, also inside references', async () => {
      record('deleteInstance');
      await client.deleteInstance(String.raw`T_Link.From="T_Slot.Rack=7,Position=\"2\"",To="T_Slot.Rack=a,Position=3"`);
      const from = seen[0][0].key('From');
      expect([from.keys, from.keyTypes]).to.eql([
        { Rack: '7', Position: 2 },
        { Rack: 'string', Position: 'uint16' },
      ]);
    });

    it('but asks for no class where the keys are plainly text', async () => {
      stage.operations = { getClass: () => assert.fail('the class was fetched'), getInstance: async () => row(1) };
      expect(String((await client.getInstance('a/b:T_Row.Name="eth0"')).path)).to.equal('a/b:T_Row.Name="eth0"');
    });

    it('in new instances, and in those embedded in them', async () => {
      record('createInstance', new CimPath('T_Slot', {}));
      const Spare = CimInstance.from('T_Slot', { Position: 2 });
      await client.createInstance(
        CimInstance.from('T_Slot', { size: '5', Load: [1, null], Since: new Date(0), Spare }),
      );
      const [[sent]] = seen;
      expect(sent.shape.properties.map(({ type }) => type)).to.eql(['uint64', 'real32', 'datetime', 'string']);
      expect(sent.properties).to.deep.include({ Size: 5n, Load: [1, null], Since: new CimDateTime(new Date(0)) });
      expect(sent.get('Spare').shape.property('Position').type).to.equal('uint16');
    });

    it('in changes, which come with the list of their names', async () => {
      record('modifyInstance');
      await client.modifyInstance('T_Slot.Rack="a",Position=1', { Size: null });
      const [[, changes, { propertyList }]] = seen;
      expect([changes.shape.property('Size').type, propertyList]).to.eql(['uint64', ['Size']]);
    });

    it('in arguments, and refuses one that does not fit', async () => {
      record('invokeMethod', { returnValue: 0, returnType: { type: 'uint32' }, out: {}, outTypes: {} });
      await client.invokeMethod('T_Slot', 'Move', { To: 3n, Near: ['T_Slot.Rack="a",Position="1"'] });
      expect([seen[0][2].To, seen[0][2].Near[0].key('Position')]).to.eql([3, 1]);
      await assert.rejects(client.invokeMethod('T_Slot', 'Move', { To: 256 }), {
        status: 'INVALID_PARAMETER',
        message: /the parameter To of Move: 256 does not fit uint8/,
      });
    });
  });

  describe('iterates', () => {
    it('by pulling, in the namespace of the open, and closes what it leaves', async () => {
      record('openEnumerateInstances', { items: [row(1)], context: 'one' });
      record('pullInstancesWithPath', { items: [row(2), row(3)], context: 'two' });
      record('closeEnumeration');
      for await (const instance of client.iterateInstances('T_Row', { namespace: 'a/b', maxObjectCount: 2 })) {
        if (instance.get('Id') === 2) break;
      }
      expect(seen.map((args) => [...args.slice(0, -1), args.at(-1).namespace])).to.eql([
        ['T_Row', 'a/b'],
        ['one', 2, 'a/b'],
        ['two', 'a/b'],
      ]);
    });

    it('with the plain operation where the server cannot pull, unless that would lose a filter', async () => {
      Object.assign(stage.operations, { openEnumerateInstances: lacking, enumerateInstances: () => rows(100) });
      const all = await client.iterateInstances('T_Row').toArray();
      expect([all.length, new Set(all.map(({ shape }) => shape)).size]).to.eql([100, 1]);
      const filter = { filterQueryLanguage: 'DMTF:FQL', filterQuery: 'Id = 1' };
      await assert.rejects(client.iterateInstances('T_Row', filter).toArray(), { status: 'NOT_SUPPORTED' });
    });

    for (const gzip of [false, true]) {
      it(`up to a late failure, which it throws${gzip ? ', with gzip' : ''}`, async () => {
        stage.operations.enumerateInstances = () => rows(2000, true);
        client = new CimClient({ url: stage.url, gzip });
        let count = 0;
        const read = async () => {
          for await (const _ of client.enumerateInstances('T_Row')) count++;
        };
        await assert.rejects(read, { name: 'CimError', status: 'ACCESS_DENIED', message: 'the fan said “no”' });
        expect(count).to.equal(2000);
      });
    }

    it('and stops the server when it stops', async () => {
      const progress = {};
      stage.operations.enumerateInstances = () => rows(2 ** 32, false, progress);
      for await (const instance of client.enumerateInstances('T_Row')) if (instance.get('Id') === 100) break;
      await progress.ended;
      expect(progress.count).to.be.below(50_000);
    });
  });

  it('keeps its connection, also after an error', async () => {
    const before = stage.connections;
    Object.assign(stage.operations, { deleteClass: lacking, deleteQualifier: async () => {} });
    for (let round = 0; round < 3; round++) {
      await assert.rejects(client.deleteClass('A'), { code: 7, message: 'CIM_ERR_NOT_SUPPORTED' });
      await client.deleteQualifier('A');
    }
    expect(stage.connections - before).to.equal(1);
  });

  it('gives up on a signal, on its timeout and on close', async () => {
    const controller = new AbortController();
    record('deleteClass', (name) => {
      if (name === 'Aborted') controller.abort(new Error('enough'));
      if (name === 'Closed') client.close();
      return new Promise(() => {});
    });
    await assert.rejects(client.deleteClass('Aborted', { signal: controller.signal }), /enough/);
    await assert.rejects(new CimClient({ url: stage.url, timeout: 50 }).deleteClass('Slow'), {
      name: 'ConnectionError',
      code: 'ETIMEDOUT',
    });
    await assert.rejects(client.deleteClass('Closed'), /the client is closed/);
    await assert.rejects(client.deleteClass('Later'), /the client is closed/);
  });

  it('says what is wrong with an address', async () => {
    assert.throws(() => new CimClient({ url: 'me:secret@host:5989' }), /"host:5989" is not a URL/);
    assert.throws(() => new CimClient({}), /either url or socketPath/);
    await assert.rejects(new CimClient({ socketPath: join(temporaryDirectory(), 'none') }).deleteClass('A'), {
      name: 'ConnectionError',
      message: /none: there is no such socket/,
    });
    await assert.rejects(new CimClient({ url: stage.url.replace('http', 'https') }).deleteClass('A'), {
      name: 'TlsError',
      message: /may be one for plain http/,
    });
  });

  describe('with a server of another make', () => {
    let server;
    let answer;
    let other;
    const reply = (kind, name, content) => (response, id) =>
      response.end(message(`<SIMPLERSP><${kind} NAME="${name}">${content}</${kind}></SIMPLERSP>`, id));
    const classNames = (content) => reply('IMETHODRESPONSE', 'EnumerateClassNames', content);
    const list = () => other.enumerateClassNames().toArray();

    before(async () => {
      server = createServer(async (request, response) => {
        const body = (await request.setEncoding('utf8').toArray()).join('');
        answer(response, /ID="(\d+)"/.exec(body)[1], request.headers.cimmethod);
      });
      await once(server.listen(0, '127.0.0.1'), 'listening');
    });
    after(() => server.close());
    beforeEach(() => {
      other = new CimClient({ url: `http://127.0.0.1:${server.address().port}`, user: 'me', password: 'secret' });
    });
    afterEach(() => other.close());

    it('types outputs that come without a type', async () => {
      const method = '<METHOD NAME="M" TYPE="uint32"><PARAMETER NAME="N" TYPE="uint64"/></METHOD>';
      const declared = reply(
        'IMETHODRESPONSE',
        'GetClass',
        `<IRETURNVALUE><CLASS NAME="A">${method}</CLASS></IRETURNVALUE>`,
      );
      const outputs = '<RETURNVALUE><VALUE>1</VALUE></RETURNVALUE><PARAMVALUE NAME="N"><VALUE>2</VALUE></PARAMVALUE>';
      answer = (response, id, name) => (name === 'M' ? reply('METHODRESPONSE', 'M', outputs) : declared)(response, id);
      expect(await other.invokeMethod('A', 'M')).to.deep.include({ returnValue: 1, out: { N: 2n } });
    });

    it('finds an error that is only in the trailers', async () => {
      answer = (response, id) => {
        response.writeHead(200, { Trailer: 'CIMStatusCode' }).addTrailers({ CIMStatusCode: '5' });
        classNames('')(response, id);
      };
      await assert.rejects(list(), { status: 'INVALID_CLASS' });
    });

    it('repeats a read on a connection that had gone stale, but never a write', async () => {
      let requests = 0;
      answer = (response, id) => (++requests % 2 === 0 ? response.destroy() : classNames('')(response, id));
      expect([await list(), await list(), requests]).to.eql([[], [], 3]);
      await assert.rejects(other.deleteClass('A'), { name: 'ConnectionError', message: /without a reply/ });
      expect(requests).to.equal(4);
    });

    const cutShort = (response) => response.write('<CIM>', () => response.destroy());
    for (const [what, respond, name, cause] of [
      [
        '401',
        (response) => response.writeHead(401).end(),
        'HttpError',
        /401 Unauthorized: the user me or the password/,
      ],
      [
        'a refusal',
        (response) => response.writeHead(400, { CIMError: 'request-not-valid', PGErrorDetail: 'a%20b' }).end(),
        'HttpError',
        /400 Bad Request \(request-not-valid\): a b$/,
      ],
      [
        'a web page',
        (response) => response.end('<html><body>Hello</body></html>'),
        'ProtocolError',
        /not valid CIM-XML/,
      ],
      ['unfinished XML', (response) => response.end('<CIM><MESSAGE>'), 'ProtocolError', /unclosed tag/],
      ['a cut reply', cutShort, 'ConnectionError', /before its reply was complete/],
      ['the reply to another request', (response) => classNames('')(response, '7'), 'ProtocolError', /another request/],
      [
        'bad gzip',
        (response) => response.setHeader('Content-Encoding', 'gzip').end('plain'),
        'ProtocolError',
        /header/,
      ],
    ]) {
      it(`reports ${what}`, async () => {
        answer = respond;
        await assert.rejects(list(), { name, message: cause });
      });
    }
  });
});
