import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { CimClient } from 'cimbal/client';
import { Config } from '#framework/config/config.js';
import { Home } from '#framework/config/home.js';
import { NOT_APPLICABLE } from '#framework/config/not-applicable.js';
import { PlannedSettings } from '#framework/config/planned.js';
import { PROPERTIES } from '#framework/config/properties.js';
import { contentsOf, fail, succeed } from '../support/commands.js';
import { temporaryDirectory, writeTree } from '../support/files.js';
import { failureOf, startServer } from '../support/server.js';

const settingPath = (name) => `root/PG_Internal:PG_ConfigSetting.PropertyName="${name}"`;
const plannedIn = (content) => new PlannedSettings(new Home(writeTree({ 'cimserver.conf': content })));

describe('the table of properties', () => {
  /** IBM i 7.2's properties. A star marks a dynamic one, and our default follows only where it is the same. */
  const MANUAL = `enableAuthentication=true enableHttpConnection=false enableHttpsConnection=true httpPort httpsPort=5989
    crlStore=ssl/crlstore/ enableAssociationTraversal=true *enableAuditLog=false *enableIndicationService=true
    *enableNormalization=false enableSubscriptionsForNonprivilegedUsers=true excludeModulesFromNormalization=
    forceProviderProcesses=true idleConnectionTimeout=0 *logdir *logLevel=INFORMATION maxProviderProcesses=0
    repositoryIsDefaultInstanceProvider=true *socketWriteTimeout=20 sslCertificateFilePath=ssl/keystore/servercert.pem
    sslKeyFilePath=ssl/keystore/serverkey.pem sslTrustStore=ssl/truststore/ sslClientVerificationMode=optional
    sslTrustStoreUserName *shutdownTimeout=60 *traceFilePath *traceComponents= *traceFacility=File *traceLevel=0
    idleSessionTimeout=0 traceMemoryBufferKbytes *maxLogFileSizeKBytes=32768 *maxFailedProviderModuleRestarts=3
    maxIndicationDeliveryRetryAttempts=5 minIndicationDeliveryRetryInterval=480 sslCipherSuite=DEFAULT`;

  it("has each of the manual's, or refuses it with the reason", () => {
    const wrong = MANUAL.split(/\s+/).filter((entry) => {
      const [, star, name, preset] = /^(\*?)(\w+)(?:=(.*))?$/.exec(entry);
      const row = PROPERTIES[name];
      if (!row) return !NOT_APPLICABLE[name];
      return (star && !row.dynamic) || (preset !== undefined && preset !== row.default);
    });
    expect(wrong).to.eql([]);
    for (const [name, reason] of Object.entries(NOT_APPLICABLE)) {
      expect(() => new Config({ [name.toLowerCase()]: 1 })).to.throw(`is not applicable: ${reason}`);
    }
  });

  it('checks trace components, and takes the names of OpenPegasus', () => {
    expect(new Config({ traceComponents: 'thread, wql' }).values.traceComponents).to.equal('Thread,WQL');
    expect(() => new Config({ traceComponents: 'Dispacher' })).to.throw('did you mean Dispatcher?');
  });
});

describe('the file of planned values', () => {
  const TEXT = '# Büro\r\n\r\n  LOGDIR = "my lögs" \r\nloglevel=severe\r\nloglevel=warning  # not "info"';

  it('reads the same however it was saved', () => {
    const utf16 = Buffer.from(`\ufeff${TEXT}`, 'utf16le');
    for (const bytes of [TEXT, `\ufeff${TEXT}`, Buffer.from(TEXT, 'latin1'), utf16, Buffer.from(utf16).swap16()]) {
      expect(plannedIn(bytes).settings()).to.eql({ logdir: 'my lögs', logLevel: 'WARNING' });
    }
  });

  it('keeps comments and other lines through a change, and gains a version', async () => {
    const planned = plannedIn(TEXT);
    await Promise.all([planned.set('logLevel', 'fatal'), planned.set('hostAliases', '"a" #b')]);
    expect(readFileSync(planned.path, 'utf8')).to.match(
      /\nformatVersion=1\n# Büro\n\n {2}LOGDIR = "my lögs" \nlogLevel=FATAL\n/,
    );
    expect(planned.settings().hostAliases).to.equal('"a" #b');
  });

  it('names each wrong line, and lets a wrong value be reset', async () => {
    const planned = plannedIn('httpsPort=many\nhtpPort=1\nwords');
    expect(() => planned.settings()).to.throw(
      /conf:1: httpsPort cannot.*\n.*conf:2: .*httpPort\?\n.*conf:3: write name/,
    );
    await planned.set('httpsPort', undefined);
    expect(planned.read().problems).to.have.length(2);
  });

  it('takes no value that would add a line, or stop the next start', async () => {
    const planned = plannedIn('');
    expect((await failureOf(planned.set('logdir', 'a\nenableAuthentication=false'))).message).to.include('line breaks');
    expect((await failureOf(planned.set('sysroot', 'missing'))).message).to.include('is not a directory');
    expect(planned.settings()).to.eql({});
  });

  it('begins its relative paths in the home', () => {
    const planned = plannedIn('providerDir=a:/b');
    expect(planned.settings().providerDir).to.equal(`${join(planned.path, '..', 'a')}:/b`);
  });
});

describe('a home of a newer format', () => {
  for (const files of [{ 'repository/format': '2\n' }, { 'cimserver.conf': 'formatVersion=2\n' }]) {
    it(`is refused untouched for its ${Object.keys(files)}`, async () => {
      const home = writeTree(files);
      const before = contentsOf(home);
      expect(await fail(home, 'cimserver enableHttpsConnection=false')).to.include('format version 2');
      expect(contentsOf(home)).to.eql(before);
      expect(existsSync(join(home, '3rdprovider'))).to.equal(false);
    });
  }
});

describe('cimconfig', () => {
  const home = join(temporaryDirectory(), 'home');
  let server;
  after(() => server?.stop());

  it('has only planned values while the server is down', async () => {
    expect(await succeed(home, 'cimconfig -s enableassociationtraversal=FALSE -p')).to.equal(
      'Planned value for the property enableAssociationTraversal is set to "false" in configuration file.\n',
    );
    await succeed(home, 'cimconfig -s shutdownTimeout=9 -p');
    expect(await succeed(home, 'cimconfig -l -p'))
      .to.include('\nshutdownTimeout=9\n')
      .and.include('\nproviderDir=\n');
    for (const args of ['-l', '-l -c', '-g logLevel', '-g logLevel -d', '-s logLevel=FATAL', '-u logLevel -c -p']) {
      expect(await fail(home, `cimconfig ${args}`)).to.include('no server runs');
    }
  });

  it('has its planned values taken by the next start, below those of the command line', async () => {
    server = await startServer({ shutdownTimeout: 4 }, { home });
    expect(await succeed(home, 'cimconfig -g shutdownTimeout -d -p -c')).to.equal(
      'Current value: 4\nPlanned value: 9\nDefault value: 60\n',
    );
    expect((await failureOf(server.client.referenceNames('CIM_System').toArray())).status).to.equal('NOT_SUPPORTED');
    expect((await succeed(home, 'cimconfig -l')).trim().split('\n')).to.eql(Object.keys(PROPERTIES));
  });

  it('changes a dynamic property at once, in running modules too', async () => {
    const module = `export default { name: 'Seer', mof: 'class T_Seen { [Key] uint32 Seconds; };',
      providers: { T_Seen: { enumerate: (ctx) => [{ Seconds: ctx.config.providerTimeout }] } } };`;
    await server.drop('seer.mjs', module, 'Seer');
    const seen = async () => (await server.client.enumerateInstances('T_Seen').toArray())[0].get('Seconds');
    expect(await seen()).to.equal(30);
    expect(await succeed(home, 'cimconfig -s providerTimeout=45')).to.equal(
      'Current value for the property providerTimeout is set to "45" in CIMServer.\n',
    );
    expect(await seen()).to.equal(45);
    expect(await succeed(home, 'cimconfig -g providerTimeout -p')).to.equal('Planned value: 30\n');
    await succeed(home, 'cimconfig -u providerTimeout');
    expect(await seen()).to.equal(30);
  });

  it('takes a list that the shell has split, and an empty one', async () => {
    await succeed(home, 'cimconfig -s traceComponents=Thread, IndicationService');
    expect(await succeed(home, 'cimconfig -g traceComponents')).to.equal('Current value: Thread,IndicationService\n');
    await succeed(home, 'cimconfig -s traceComponents=');
    expect(await succeed(home, 'cimconfig -g traceComponents')).to.equal('Current value: \n');
  });

  it('says what is wrong, and changes nothing', async () => {
    writeFileSync(join(home, 'file'), '');
    mkdirSync(join(home, 'folder'));
    const before = await succeed(home, 'cimconfig -l -p');
    for (const [args, message] of Object.entries({
      '-g logLevl': 'did you mean logLevel?',
      '-s traceLevel=6 -p': 'from 0 to 5',
      '-s httpsPort=1 -c -p': 'cannot be changed while the server runs',
      '-s traceMemoryBufferKbytes=1 -p': 'not applicable',
      '-s logdir=file/logs -c -p': 'logdir cannot be',
      '-s traceFilePath=../folder -c -p': 'traceFilePath cannot be',
      '-s logLevel': 'write name=value',
      '-l -g logLevel': 'give one of',
      '-u logLevel -d': '-d goes only with -g',
    })) {
      expect(await fail(home, `cimconfig ${args}`)).to.include(message);
    }
    expect(await succeed(home, 'cimconfig -l -p')).to.equal(before);
  });

  it('serves PG_ConfigSetting to other clients, and lets only administrators change it', async () => {
    const { properties } = await server.client.getInstance(settingPath('httpsPort'));
    expect(properties).to.include({ DefaultValue: '5989', CurrentValue: '0', DynamicProperty: false });
    await server.client.modifyInstance(settingPath('httpsPort'), { ...properties, PlannedValue: '15989' });
    expect(await server.client.getProperty(settingPath('httpsPort'), 'PlannedValue')).to.equal('15989');
    await server.addUser('rita', 'reader', 'a password');
    const reader = new CimClient({ url: server.httpUrl, user: 'rita', password: 'a password' });
    const refusal = await failureOf(reader.setProperty(settingPath('logLevel'), 'CurrentValue', 'FATAL'));
    reader.close();
    expect(refusal.status).to.equal('ACCESS_DENIED');
  });
});
