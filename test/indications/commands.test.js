import { expect } from 'chai';
import { CimInstance } from 'cimbal/client';
import { listen } from '../inventory/hosts.js';
import { eventually, runCommand, spawnCommand } from '../support/server.js';
import { addFilter, INTEROP, recorder, ring, startBells, unsubscribeAll } from './support.js';

describe('cimsub and cimbal watch', () => {
  let server;
  let listener;
  const watchers = [];
  const QUERY = 'SELECT * FROM Bell_Rung';
  const cimsub = async (words, ...more) => {
    const { code, stdout, stderr } = await server.run('cimsub', [...words.split(' '), ...more]);
    expect(code, stderr).to.equal(0);
    return stdout;
  };
  const leftOver = async () => {
    const names = ['CIM_IndicationFilter', 'CIM_ListenerDestination', 'CIM_IndicationSubscription'].map((className) =>
      server.client.enumerateInstanceNames(className, INTEROP).toArray(),
    );
    return (await Promise.all(names)).flat();
  };
  const watch = async (...args) => {
    const command = spawnCommand('cimbal', ['watch', ...args], {
      home: server.home,
      env: { CIMBAL_PASSWORD: 'secret' },
    });
    watchers.push(command.child);
    await eventually(() => expect(command.output.stderr).to.include('Watching'));
    return command;
  };

  before(async () => {
    server = await startBells();
    listener = await recorder();
  });
  afterEach(() => {
    for (const child of watchers.splice(0)) child.kill('SIGKILL');
    return unsubscribeAll(server);
  });
  after(() => Promise.all([server.stop(), listener.close()]));

  it('creates, lists, disables, enables and removes', async () => {
    expect(await cimsub('-ls')).to.equal('');
    await Promise.all([cimsub('-cf f1 -Q', QUERY), cimsub('-c h h1 -D', listener.url)]);
    await cimsub('-cs -F f1 -H h1');
    const handler = 'root/PG_InterOp:CIM_ListenerDestinationCIMXML.h1';
    expect(await cimsub('-ls')).to.equal(
      `NAMESPACE        FILTER              ${'HANDLER'.padEnd(handler.length)}  STATE\n` +
        `root/PG_InterOp  root/PG_InterOp:f1  ${handler}  Enabled\n`,
    );
    expect(await cimsub('-lf -v')).to.equal(
      `Filter:           root/PG_InterOp:f1\nQuery:            "${QUERY}"\nQuery Language:   WQL\n` +
        `Source Namespace: root/cimv2\n${'-'.repeat(41)}\n`,
    );
    expect(await cimsub('–lh')).to.include(`${handler}  ${listener.url}\n`);
    await cimsub('-d -F f1 -H h1');
    expect(await cimsub('-ls -v -F f1')).to.include('SubscriptionState: Disabled\n');
    await cimsub('-e -F f1 -H h1');
    await ring(server);
    await listener.waitFor(1);
    await cimsub('-ra -F f1 -H h1');
    expect(await leftOver()).to.eql([]);
  });

  it('works across namespaces, also in one that lacks the classes', async () => {
    await server.client.createInstance(CimInstance.from('CIM_Namespace', { Name: 'test/new' }), INTEROP);
    await Promise.all([cimsub('-cf test/new:f -N root/cimv2 -Q', QUERY), cimsub('-ch root/ibmsd:h -D', listener.url)]);
    await cimsub('-cs -n test/new -F f -H root/ibmsd:h');
    const before = listener.received.length;
    await ring(server);
    await listener.waitFor(before + 1);
    expect(await cimsub('-ls -H h')).to.match(/^test\/new +test\/new:f +root\/ibmsd:CIM_ListenerDestinationCIMXML.h /m);
    await cimsub('-ra -n test/new -F f -H root/ibmsd:h');
  });

  it('creates an SNMP handler', async () => {
    await cimsub('-ch traps -T 127.0.0.1 -P 1162 -V v2c -S bells');
    const [handler] = await server.client.enumerateInstances('PG_IndicationHandlerSNMPMapper', INTEROP).toArray();
    expect(handler.properties).to.include({ PortNumber: 1162, SNMPVersion: 3, SNMPSecurityName: 'bells' });
    await cimsub('-rh -H PG_IndicationHandlerSNMPMapper.traps');
  });

  it('tells failures apart by the exit code', async () => {
    await Promise.all([cimsub('-cf silent -Q', 'SELECT * FROM Bell_Silent'), cimsub('-ch h -D', listener.url)]);
    const codes = {
      '-lf -H h': 1,
      '-e -F silent': 1,
      '-ls -n no/where': 5,
      '-rf -F none': 6,
      '-d -F silent -H h': 6,
      '-cs -F silent -H h': 7,
    };
    const runs = Object.keys(codes).map(async (words) => [words, (await server.run('cimsub', words.split(' '))).code]);
    expect(Object.fromEntries(await Promise.all(runs))).to.eql(codes);
    expect((await runCommand('cimsub', ['-ls'])).code).to.equal(2);
  });

  it('watch prints a line for each indication, and cleans up when it is interrupted', async () => {
    await addFilter(server.client, QUERY, { Name: 'cimbal-watch-1000-killed' });
    const { child, output, ended } = await watch('SELECT Note FROM Bell_Rung');
    await ring(server, 1, 'a\n\u009b2J');
    await eventually(() => output.stdout.endsWith('\n'));
    child.kill('SIGINT');
    expect((await ended).code).to.equal(0);
    expect(output.stdout).to.match(/^\S+Z Bell_Rung Note="a\\n\\u009b2J"\n$/);
    expect(await leftOver()).to.eql([]);
  });

  it('watch does without a lease on a server where that runs out at once', async () => {
    await server.addUser('petra', 'reader', 'secret');
    const hasty = await listen(async (body, response, { headers }) => {
      const reply = await fetch(`${server.httpUrl}/cimom`, {
        method: 'POST',
        headers: Object.entries(headers).filter(([name]) => /^(?:cim|auth|content-type)/.test(name)),
        body,
      });
      response.end(
        (await reply.text()).replace(/(NAME="SubscriptionTimeRemaining"[^>]*><VALUE>)\d+/, (_, start) => `${start}0`),
      );
    });
    const { ended } = await watch('Bell_Rung', '--count', '1', '--url', hasty.url, '--user', 'petra');
    const subscriptions = await server.client.enumerateInstances('CIM_IndicationSubscription', INTEROP).toArray();
    await ring(server);
    const { stdout } = await ended.finally(hasty.close);
    expect(subscriptions.map((each) => each.get('SubscriptionDuration'))).to.eql([null]);
    expect(stdout).to.include('Bell_Rung');
    expect(await leftOver()).to.eql([]);
  });

  it('watch reads a server over the network, and stops after --count', async () => {
    await server.addUser('rita', 'reader', 'secret');
    const { ended } = await watch('Bell_Rung', '--json', '--count', '2', '--url', server.httpUrl, '--user', 'rita');
    await ring(server, 5);
    const lines = (await ended).stdout.trim().split('\n');
    expect(lines.map((line) => JSON.parse(line).properties.Stroke)).to.eql([0, 1]);
    expect(await leftOver()).to.eql([]);
  });

  it('watch leaves nothing behind when the subscription is refused', async () => {
    const { code, stderr } = await server.run('cimbal', ['watch', 'Bell_Silent']);
    expect([code, stderr]).to.eql([1, 'cimbal: no provider raises Bell_Silent in root/cimv2\n']);
    expect(await leftOver()).to.eql([]);
  });
});
