import { execFileSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { hostname, networkInterfaces } from 'node:os';
import { join } from 'node:path';
import { expect } from 'chai';
import { parseSetting } from '#framework/config/config.js';
import { attributeList } from '#framework/server/slp/messages.js';
import { serviceUrls } from '#framework/server/slp/template.js';
import { temporaryDirectory, writeTree } from '../../support/files.js';
import { needsProgram } from '../../support/requirements.js';
import { eventually, startServer } from '../../support/server.js';
import { captureOf, SRV_DEREG, SRV_REG, startStandIn } from './stand-in.js';

const [NOT_ADVERTISED, BY_SLP] = [2, 3];
const INVALID_REGISTRATION = 3;
const hasIpv6 = Object.values(networkInterfaces()).some((list) => list.some(({ address }) => address === '::1'));

const PROFILES = `
class Shop_Profile : CIM_RegisteredProfile {};
class Shop_SubProfile : CIM_RegisteredSubProfile {};
[Association] class Shop_Requires : CIM_SubProfileRequiresProfile {};
instance of Shop_Profile as $tills { InstanceID = "a"; RegisteredOrganization = 1; OtherRegisteredOrganization = "Shop";
  RegisteredName = "Tills (new, big)"; RegisteredVersion = "1.0.0"; AdvertiseTypes = {2}; };
instance of Shop_SubProfile as $coins { InstanceID = "b"; RegisteredOrganization = 11; RegisteredName = "Coins";
  RegisteredVersion = "1.0.0"; AdvertiseTypes = {2}; };
instance of Shop_Requires { Antecedent = $tills; Dependent = $coins; };`;

describe('SLP', () => {
  let agent;
  let server;
  let urls;
  const textOf = (kind) => agent.of(kind).map(String).join('\n');
  const start = (settings) => startServer({ slp: true, slpAgent: agent.address, ...settings });

  /** What the server's profile, its access point and a profile of the pack claim. */
  async function claims() {
    const classes = {
      PG_RegisteredProfile: 'root/PG_InterOp',
      PG_CIMXMLCommunicationMechanism: 'root/PG_InterOp',
      IBMi_SoftwareRegisteredProfile: 'root/cimv2',
    };
    const read = ([name, namespace]) => server.client.enumerateInstances(name, { namespace }).toArray();
    return (await Promise.all(Object.entries(classes).map(read))).map(([first]) => first.get('AdvertiseTypes'));
  }
  const claimsBecome = (type) => eventually(async () => expect(await claims()).to.deep.equal([[type], [type], [type]]));

  before(async () => {
    agent = await startStandIn();
    agent.answer = INVALID_REGISTRATION;
    const sysroot = writeTree({ 'var/lib/dpkg/status': 'Package: a\nStatus: install ok installed\nVersion: 1\n' });
    server = await start({ slpLifetime: 2, listenAddress: 'loopback', sysroot });
    urls = server.urls.map((url) => `service:wbem:${url}`);
    // A server that has answered a later request has read the first piece by itself. One that stops answers none.
    const { client } = server;
    agent.betweenPieces = () => client.getQualifier('Key').catch(() => {});
  });
  after(async () => {
    await server.stop();
    await agent.close();
  });

  it('claims nothing while the agent refuses, and says why once', async () => {
    await eventually(() => agent.of(SRV_REG).length > 2 * urls.length);
    await claimsBecome(NOT_ADVERTISED);
    const complaint = `cannot register with the SLP agent at ${agent.address}: it answers INVALID_REGISTRATION`;
    expect(server.log().split(complaint)).to.have.length(2);
  });

  it('registers each address once the agent accepts, and then claims SLP', async () => {
    agent.answer = 0;
    await claimsBecome(BY_SLP);
    expect(urls).to.have.length(hasIpv6 ? 2 : 1);
    for (const url of urls) expect(textOf(SRV_REG)).to.include(url);
  });

  it('renews the registration with what has changed', async () => {
    await server.compile(PROFILES, 'root/PG_InterOp');
    await eventually(() => expect(textOf(SRV_REG)).to.include('Shop:Tills \\28new\\2c big\\29:Coins'));
  });

  it('drops the claim when something else answers at the address', async () => {
    agent.answer = 'HTTP/1.1 400 Bad Request\r\n\r\n';
    await claimsBecome(NOT_ADVERTISED);
    await eventually(() => expect(server.log()).to.include('its answer is not an SLP acknowledgement'));
    agent.answer = 0;
    await claimsBecome(BY_SLP);
  });

  it('withdraws each address when the server stops', async () => {
    expect(agent.of(SRV_DEREG)).to.deep.equal([]);
    expect((await server.stop()).code).to.equal(0);
    expect(agent.of(SRV_DEREG)).to.have.length(urls.length);
    expect(agent.messages.at(-1)[1]).to.equal(SRV_DEREG);
  });

  it('sends messages that tshark decodes', function () {
    const tshark = needsProgram(this, 'tshark');
    const file = join(temporaryDirectory(), 'slp.pcap');
    const latest = urls.map((url) => agent.of(SRV_REG).findLast((message) => message.includes(url)));
    writeFileSync(file, captureOf([...latest, ...agent.of(SRV_DEREG)], agent.port));
    const args = ['-n', '-r', file, '-d', `tcp.port==${agent.port},srvloc`, '-T', 'json', '--no-duplicate-keys'];
    const decoded = execFileSync(tshark, args, { encoding: 'utf8', stdio: 'pipe' });
    expect(decoded).not.to.match(/malformed|_ws\.expert/i);
    const packets = JSON.parse(decoded).map((packet) => packet._source.layers.srvloc);
    expect(packets.map((packet) => [packet['srvloc.function'], packet['srvloc.url.url']])).to.deep.equal([
      ...urls.map((url) => ['3', url]),
      ...urls.map((url) => ['4', url]),
    ]);
    expect(packets.at(-1)['srvloc.srvdereq.scopelist']).to.equal('DEFAULT');
    for (const [index, url] of urls.entries()) {
      expect(packets[index]).to.include({
        'srvloc.version': '2',
        'srvloc.flags_v2': '0x4000',
        'srvloc.url.lifetime': '2',
        'srvloc.srvreq.srvtype': 'service:wbem:http',
        'srvloc.srvreq.scopelist': 'DEFAULT',
      });
      const pairs = packets[index]['srvloc.srvreq.attrlist'].slice(1, -1).split('),(');
      const attributes = Object.fromEntries(pairs.map((pair) => pair.split('=')));
      expect(attributes).to.include({
        'template-type': 'wbem',
        'template-url-syntax': url,
        'service-id': `cimbal:${hostname()}`,
        CommunicationMechanism: 'CIM-XML',
        InteropSchemaNamespace: 'root/PG_InterOp',
        AuthenticationMechanismsSupported: 'Basic',
        MultipleOperationsSupported: 'false',
      });
      expect(attributes.FunctionalProfilesSupported).to.match(/^Basic Read,Basic Write,/);
      expect(attributes.Namespace.split(',')).to.include('root/cimv2');
      expect(attributes.RegisteredProfilesSupported.split(',')).to.include.members([
        'DMTF:Profile Registration',
        'Shop:Tills \\28new\\2c big\\29',
      ]);
    }
  });

  it('starts and stops while the agent is silent', async () => {
    Object.assign(agent, { answer: undefined, messages: [] });
    server = await start({ shutdownTimeout: 2, sysroot: temporaryDirectory() });
    await eventually(() => agent.of(SRV_REG).length > 0);
    expect((await server.stop()).code).to.equal(0);
    expect(agent.of(SRV_DEREG)).to.have.length(1);
  });

  it('sends nothing while slp is off', async () => {
    agent.messages = [];
    server = await start({ slp: false });
    await server.stop();
    expect(agent.messages).to.deep.equal([]);
  });

  it('expands a wildcard to the addresses that others can reach', () => {
    const entry = (address, internal = false) => ({
      address,
      internal,
      family: address.includes(':') ? 'IPv6' : 'IPv4',
    });
    const lo = [entry('127.0.0.1', true), entry('::1', true)];
    const eth0 = [entry('192.0.2.7'), entry('192.0.2.8'), entry('fe80::1'), entry('2001:db8::7')];
    const listening = ['https://0.0.0.0:5989', 'https://[::]:5989'];
    const hosts = (interfaces) =>
      serviceUrls(listening, interfaces).map((url) => url.replace('service:wbem:https://', ''));
    expect(hosts({ lo, eth0 })).to.deep.equal(['192.0.2.7:5989', '192.0.2.8:5989', '[2001:db8::7]:5989']);
    expect(hosts({ lo })).to.deep.equal(['127.0.0.1:5989', '[::1]:5989']);
  });

  it('keeps text from breaking the list of attributes', () => {
    expect(attributeList({ a: 'x),(b=\\\n', none: [], c: ['ü', '~'] })).to.equal(
      '(a=x\\29\\2c\\28b\\3d\\5c\\0a),(c=ü,\\7e)',
    );
  });

  it('escapes nothing beyond ASCII, and mixes no types in a list', () => {
    expect(attributeList({ a: '\x7f\x85', b: ['root', '7', 'True'], c: 'false' })).to.equal(
      '(a=\\7f\x85),(b=root),(c=false)',
    );
  });

  it("reads the agent's address, and refuses what is not one", () => {
    const read = (text) => parseSetting('slpAgent', text);
    expect(['::1', '[::1]:9', 'localhost', '127.0.0.1:9'].map(read)).to.deep.equal([
      '[::1]:427',
      '[::1]:9',
      'localhost:427',
      '127.0.0.1:9',
    ]);
    for (const text of ['', '1.2.3', 'a b', '[:]', 'localhost:0'])
      expect(() => read(text)).to.throw(/slpAgent cannot be/);
    for (const text of ['239.255.255.253', 'ff02::116']) expect(() => read(text)).to.throw(/multicast/);
  });
});
