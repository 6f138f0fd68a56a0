import { expect } from 'chai';
import { CimInstance, ConnectionError, startListener } from 'cimbal/client';
import { checkExportResponse, exportRequestXml } from '#framework/cimxml/export.js';
import { failureOf } from '../support/server.js';
import { recorder } from './support.js';

describe('the listener', () => {
  const request = exportRequestXml(CimInstance.from('Bell_Rung', { Note: 'größer <&>' }), '7');
  let listener;
  const post = (body) => fetch(`${listener.url}/any/path`, { method: 'POST', body });
  beforeEach(async () => {
    listener = await recorder();
  });
  afterEach(() => listener.close());

  it('acknowledges an indication under its message ID', async () => {
    const response = await post(request);
    expect(response.headers.get('CIMExport')).to.equal('MethodResponse');
    expect(await response.text())
      .to.include('<MESSAGE ID="7"')
      .and.include('<IRETURNVALUE>');
    expect(listener.values('Note')).to.eql(['größer <&>']);
  });

  it('answers with an error when its handler throws, or the call is another', async () => {
    listener.refusing = true;
    const [thrown, other] = await Promise.all(
      [request, request.replace('ExportIndication', 'Other')].map(async (body) => (await post(body)).text()),
    );
    expect(() => checkExportResponse(thrown)).to.throw('not now');
    expect(() => checkExportResponse(other)).to.throw('there is no export');
  });

  it('refuses what it cannot read, and goes on', async () => {
    const bodies = ['<CIM', Buffer.from([0xff]), `<!DOCTYPE x>${request}`, Buffer.alloc(17 * 1024 * 1024), request];
    const statuses = [];
    for (const body of bodies) statuses.push((await post(body)).status);
    expect(statuses).to.eql([400, 400, 400, 413, 200]);
    expect((await fetch(listener.url)).status).to.equal(405);
  });

  it('says when its port is taken', async () => {
    const error = await failureOf(startListener({ port: listener.port, onIndication() {} }));
    expect(error).to.be.instanceOf(ConnectionError).and.include({ code: 'EADDRINUSE' });
  });
});
