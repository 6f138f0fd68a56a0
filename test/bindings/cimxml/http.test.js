import assert from 'node:assert/strict';
import { EventEmitter, once } from 'node:events';
import { gunzipSync, gzipSync } from 'node:zlib';
import { expect } from 'chai';
import {
  asMPost,
  bytesOf,
  className,
  dial,
  exchange,
  instanceName,
  intrinsic,
  withHeaders,
} from '../../cimxml/support.js';
import { eventually } from '../../support/server.js';
import { openStage, row, rows } from './stage.js';

const GET = intrinsic('GetInstance', { InstanceName: instanceName('T_Row', { Id: 1 }) });
const ENUMERATE = intrinsic('EnumerateInstances', { ClassName: className('T_Row') });
const END = '</CIM>\n';

describe('CIM-XML over HTTP', () => {
  let stage;
  let calls;
  const send = (request, headers) => exchange(stage.address, withHeaders(request, headers));
  const enumerates = (...args) => {
    stage.operations.enumerateInstances = (_, options) => {
      calls.push(options);
      return rows(...args);
    };
  };

  before(async () => {
    stage = await openStage({ maxRequestKBytes: 64, socketWriteTimeout: 1 });
  });
  after(() => stage.close());
  beforeEach(() => {
    calls = [];
    stage.operations.getInstance = async (_, options) => row(calls.push(options));
  });

  describe('requests', () => {
    it('gives a small reply its length', async () => {
      const { headers, bytes } = await send(GET, { TE: 'trailers' });
      expect(headers).to.include({ cimoperation: 'MethodResponse', 'content-length': String(bytes.length) });
    });

    it("keeps a connection's later replies chunked, as OpenPegasus's client needs", async () => {
      enumerates(2000);
      const peer = await dial(stage.address);
      const framings = [];
      for (const [request, end] of [
        [GET, END],
        [ENUMERATE, '\r\n0\r\nCIMStatusCode: 0\r\n\r\n'],
        [GET, `${END}\r\n0\r\n\r\n`],
      ]) {
        peer.text = '';
        peer.socket.write(bytesOf(withHeaders(request, { TE: 'chunked, trailers' })));
        await peer.until(end);
        framings.push(peer.text.match(/^(?:Content-Length|Transfer-Encoding)/gm).join());
      }
      peer.socket.destroy();
      expect(framings).to.eql(['Content-Length', 'Transfer-Encoding', 'Transfer-Encoding']);
    });

    it('reads a chunked body', async () => {
      const chunks = GET.body.match(/.{1,7}/gs).map((text) => `${text.length}\r\n${text}\r\n`);
      const headers = { 'Transfer-Encoding': 'chunked', 'Content-Length': undefined };
      expect((await send({ ...GET, body: `${chunks.join('')}0\r\n\r\n` }, headers)).body).to.include('<INSTANCE ');
    });

    for (const [name, request] of [
      ['POST', GET],
      ['M-POST', asMPost(GET)],
    ]) {
      it(`sends 100 Continue to a ${name} that waits for it`, async () => {
        const peer = await dial(stage.address);
        peer.socket.write(bytesOf(withHeaders(request, { Expect: '100-continue' })).subarray(0, -GET.body.length));
        await peer.until('HTTP/1.1 100 Continue\r\n\r\n');
        peer.socket.write(GET.body);
        await peer.until(END);
        peer.socket.destroy();
        expect(calls).to.have.length(1);
      });
    }

    it('refuses an announced body that is too large, instead of 100 Continue', async () => {
      const peer = await dial(stage.address);
      peer.socket.write(bytesOf({ headers: { ...GET.headers, Expect: '100-continue', 'Content-Length': 65_537 } }));
      await peer.until('maxRequestKBytes, which is 64\n');
      peer.socket.destroy();
      expect(peer.text).to.match(/^HTTP\/1.1 413/);
    });

    it('refuses a body that is too large while it is being sent, or once it is inflated', async () => {
      const body = GET.body + ' '.repeat(4_000_000);
      const chunked = `${body.length.toString(16)}\r\n${body}\r\n0\r\n\r\n`;
      const replies = [
        await send({ ...GET, body }),
        await send({ ...GET, body: chunked }, { 'Transfer-Encoding': 'chunked', 'Content-Length': undefined }),
        await send({ ...GET, body: gzipSync(body) }, { 'Content-Encoding': 'gzip' }),
      ];
      expect(replies.map(({ status }) => status)).to.eql([413, 413, 413]);
    });

    it('takes and sends gzip', async () => {
      expect((await send({ ...GET, body: gzipSync(GET.body) }, { 'Content-Encoding': 'gzip' })).status).to.equal(200);
      expect((await send(GET, { 'Content-Encoding': 'gzip' })).body).to.include('the body is not gzip');
      expect((await send(GET, { 'Content-Encoding': 'br' })).status).to.equal(415);
      enumerates(50);
      const plain = await send(ENUMERATE, { 'Accept-Encoding': 'gzip;q=0' });
      const packed = await send(ENUMERATE, { 'Accept-Encoding': 'deflate, gzip' });
      expect(String(gunzipSync(packed.bytes))).to.equal(plain.body);
    });

    it('lets nothing through that a page of another site can send', async () => {
      const simple = { CIMOperation: undefined, CIMMethod: undefined, CIMObject: undefined, Origin: 'null' };
      for (const type of ['text/plain', 'application/x-www-form-urlencoded', 'multipart/form-data', undefined]) {
        expect((await send(GET, { ...simple, 'Content-Type': type })).status).to.equal(400);
      }
      const preflight = await send({ line: 'OPTIONS /cimom HTTP/1.1' }, { 'Access-Control-Request-Method': 'POST' });
      expect(Object.keys(preflight.headers).filter((name) => name.startsWith('access-control'))).to.eql([]);
      expect(calls).to.eql([]);
    });

    it('names the cause of a refusal in a header and in the body', async () => {
      const { status, headers, body } = await send(GET, { CIMObject: 'root%2Fcimv2x' });
      expect([status, headers.cimerror]).to.eql([400, 'header-mismatch']);
      expect(body).to.equal('the header CIMObject says "root%2Fcimv2x", but the body has "root/cimv2"\n');
      expect(decodeURIComponent(headers.pgerrordetail)).to.equal(body.trim());
    });

    it('passes languages both ways, and lets only tags into the header', async () => {
      stage.operations.getInstance = async (_, options) => {
        options.onContentLanguage(['de-CH', 'x\r\nSet-Cookie: a']);
        return row(calls.push(options));
      };
      const { headers } = await send(GET, { 'Accept-Language': 'en;q=0.2, de', 'Content-Language': 'fr, it' });
      expect(calls[0]).to.deep.include({ languages: ['de', 'en'], contentLanguages: ['fr', 'it'] });
      expect(headers['content-language']).to.equal('de-CH');
    });

    it('still refuses what is not HTTP', async () => {
      expect((await send({ line: 'M-PUT /cimom HTTP/1.1' })).status).to.equal(400);
      expect((await send(GET, { Long: 'x'.repeat(20_000) })).status).to.equal(431);
    });
  });

  describe('M-POST', () => {
    it("is answered with the request's prefix", async () => {
      const { headers } = await send(asMPost(GET));
      expect(headers).to.include({ ext: '', '73-cimoperation': 'MethodResponse', 'cache-control': 'no-cache' });
      expect((await send(asMPost(GET), { '73-CIMMethod': 'X' })).headers['73-cimerror']).to.equal('header-mismatch');
    });

    it('needs the declaration of CIM', async () => {
      for (const Man of [undefined, 'urn:other; ns=73'])
        expect((await send(asMPost(GET), { Man })).status).to.equal(510);
    });

    it('may follow other requests, even before they are answered', async () => {
      const gate = new EventEmitter();
      stage.operations.getInstance = async (_, options) => {
        const id = calls.push(options);
        if (id === 1) await once(gate, 'open');
        return row(id);
      };
      const peer = await dial(stage.address);
      peer.socket.write(Buffer.concat([GET, GET, asMPost(GET)].map(bytesOf)));
      await eventually(() => calls.length >= 2);
      // A reply that jumped the queue would be out before that to a later request.
      stage.operations.enumerateInstances = () => rows(0);
      await send(asMPost(ENUMERATE));
      gate.emit('open');
      await peer.closed;
      expect(peer.text.match(/(?<=<VALUE>)\d/g)).to.eql(['1', '2', '3']);
    });

    it('may arrive in pieces', async () => {
      const bytes = bytesOf(asMPost(GET));
      for (const at of [1, 2, 3, 7, 200]) {
        const peer = await dial(stage.address);
        peer.socket.write(bytes.subarray(0, at));
        await eventually(() => stage.bytesReadFrom(peer.socket) === at);
        peer.socket.write(bytes.subarray(at));
        await peer.closed;
        expect(peer.text.endsWith(END), `split at ${at}`).to.equal(true);
      }
    });

    it('streams a long reply', async () => {
      enumerates(5000, true);
      const { body } = await send(asMPost(ENUMERATE), { TE: 'trailers' });
      expect(body.slice(-200)).to.include('\r\n73-CIMStatusCode: 2\r\n');
    });
  });

  describe('a failure in the middle of the results', () => {
    it('is an ordinary error within the first MiB', async () => {
      enumerates(750, true);
      const { code, body } = await send(ENUMERATE, { TE: 'trailers' });
      expect([code, body.includes('<INSTANCE')]).to.eql([2, false]);
    });

    it('goes into the trailers later, if the client takes them', async () => {
      enumerates(2000, true);
      const { headers, body } = await send(ENUMERATE, { TE: 'chunked, trailers' });
      const description = encodeURIComponent('CIM_ERR_ACCESS_DENIED: the fan said “no”');
      expect(headers.trailer).to.include('CIMStatusCode');
      assert.ok(body.endsWith(`\r\n0\r\nCIMStatusCode: 2\r\nCIMStatusCodeDescription: ${description}\r\n\r\n`));
      assert.ok(!body.includes('</IRETURNVALUE>'));
    });

    it('cuts the connection if it does not', async () => {
      enumerates(2000, true);
      const { status, body } = await send(ENUMERATE);
      expect([status, body.includes('</IRETURNVALUE>'), body.includes('\r\n0\r\n')]).to.eql([200, false, false]);
    });

    it('never looks whole in HTTP/1.0', async () => {
      const request = { ...ENUMERATE, line: 'POST /cimom HTTP/1.0' };
      enumerates(2000, true);
      assert.ok(!(await send(request, { TE: 'trailers' })).body.includes('</IRETURNVALUE>'));
      enumerates(2000);
      const { body, headers } = await send(request, { TE: 'trailers' });
      expect([body.endsWith(END), headers['transfer-encoding']]).to.eql([true, undefined]);
    });
  });

  describe('an endless enumeration', () => {
    const aborted = (signal) => signal.aborted || new Promise((resolve) => signal.addEventListener('abort', resolve));

    for (const [name, request] of [
      ['POST', ENUMERATE],
      ['M-POST', asMPost(ENUMERATE)],
      ['compressed POST', withHeaders(ENUMERATE, { 'Accept-Encoding': 'gzip' })],
    ]) {
      it(`ends when the client of a ${name} leaves`, async () => {
        const progress = {};
        enumerates(2 ** 32, false, progress);
        const peer = await dial(stage.address);
        peer.socket.write(bytesOf(request));
        await peer.until('200 OK');
        peer.socket.destroy();
        await Promise.all([progress.ended, aborted(calls[0].signal)]);
        expect(calls[0].signal.reason.message).to.equal('the client has left');
      });
    }

    it('waits for a client that does not read, and ends after socketWriteTimeout', async () => {
      const progress = {};
      enumerates(2 ** 32, false, progress);
      const peer = await dial(stage.address);
      peer.socket.write(bytesOf(ENUMERATE));
      await peer.until('200 OK');
      peer.socket.pause();
      await Promise.all([progress.ended, aborted(calls[0].signal)]);
      peer.socket.destroy();
      // No more than the buffers of the two sockets hold.
      expect(progress.count).to.be.below(50_000);
    });
  });
});
