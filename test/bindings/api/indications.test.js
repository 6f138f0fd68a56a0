import { once } from 'node:events';
import { get } from 'node:http';
import { expect } from 'chai';
import { apiClient, basic } from '../../support/api.js';
import { fixture } from '../../support/modules.js';
import { eventually, startServer } from '../../support/server.js';

const urlOf = (query) => `/api/indications?query=${encodeURIComponent(query)}`;

const STORM = `let ended = 0;
export default {
  name: 'Storm',
  mof: '[Indication] class Storm_Drop : CIM_ProcessIndication { string Water; }; class Storm_End { [Key] uint32 Count; };',
  providers: {
    Storm_End: { enumerate: () => [{ Count: ended }] },
    Storm_Drop: {
      async *indications() {
        try { for (;;) yield { Water: '~'.repeat(200_000) }; } finally { ended++; }
      },
    },
  },
};`;

describe('indications as server-sent events', () => {
  let server;

  before(async () => {
    server = await startServer({ enableSubscriptionsForNonprivilegedUsers: false });
    await Promise.all([
      server.addUser('ada', 'admin', 'secret-a'),
      server.addUser('rita', 'reader', 'secret-r'),
      server.drop('garden.mjs', fixture('garden.mjs'), 'Garden'),
      server.drop('storm.mjs', STORM, 'Storm'),
    ]);
  });
  after(() => server.stop());

  async function open(query) {
    const headers = { authorization: basic('ada:secret-a') };
    const [response] = await once(get(server.httpUrl + urlOf(query), { headers, agent: false }), 'response');
    expect(response.headers['content-type']).to.equal('text/event-stream');
    return response.setEncoding('utf8');
  }
  const lastEvent = async (response) => (await response.toArray()).join('').trimEnd().split('\n\n').at(-1);
  const water = (Litres) => server.client.invokeMethod('Garden_Plant.Id="oak"', 'Water', { Litres });
  const listeners = () => server.client.getProperty('Garden_Gate.Id="gate"', 'Listeners');

  it('sends what matches, and unsubscribes when the client leaves', async () => {
    const response = await open('SELECT Id, Litres FROM Garden_Watered WHERE Litres > 1');
    let text = '';
    response.on('data', (chunk) => {
      text += chunk;
    });
    for (const litres of [1, 2, 3]) await water(litres);
    const events = () => Array.from(text.matchAll(/^data: (.*)\n\n/gm), ([, json]) => JSON.parse(json));
    await eventually(() => events().length >= 2);
    expect(events()).to.eql(
      [2, 3].map((Litres) => ({ class: 'Garden_Watered', path: null, properties: { Id: 'oak', Litres } })),
    );
    expect(await listeners()).to.equal(1);
    response.destroy();
    await eventually(async () => (await listeners()) === 0);
  });

  it('refuses a bad query, and a reader, with an ordinary error', async () => {
    const bad = await apiClient(server, 'ada:secret-a')(urlOf('SELECT Nothing FROM Garden_Watered'));
    expect(bad.status).to.equal(400);
    expect(bad.body.error.message).to.include('Nothing');
    const denied = await apiClient(server, 'rita:secret-r')(urlOf('SELECT * FROM Garden_Watered'));
    expect(denied.body.error.status).to.equal('CIM_ERR_ACCESS_DENIED');
  });

  it('takes a browser on plain HTTP only from its own pages', async () => {
    const statusWith = async (headers) => {
      const options = { headers: { 'user-agent': 'Mozilla/5.0', ...headers } };
      return (await apiClient(server, 'ada:secret-a')(urlOf('not a query'), options)).status;
    };
    expect(await statusWith({})).to.equal(403);
    expect(await statusWith({ referer: 'http://other.test/' })).to.equal(403);
    expect(await statusWith({ referer: `${server.httpUrl}/console` })).to.equal(400);
  });

  it('ends a stream that is not read, and says why', async () => {
    const response = await open('SELECT * FROM Storm_Drop');
    await eventually(() => server.client.getInstance('Storm_End.Count=1'));
    expect(await lastEvent(response)).to.match(/^event: error\ndata: .*CIM_ERR_SERVER_LIMITS_EXCEEDED/);
  });

  it('ends a stream when the server stops', async () => {
    const last = lastEvent(await open('SELECT * FROM Garden_Watered'));
    await server.stop();
    expect(await last).to.match(/^event: error\ndata: .*CIM_ERR_SERVER_IS_SHUTTING_DOWN/);
  });
});
