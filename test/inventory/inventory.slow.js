import { readdirSync } from 'node:fs';
import { expect } from 'chai';
import { collect } from '#framework/inventory/collect.js';
import { toCsv } from '#framework/inventory/formats/csv.js';
import { inventoryMif } from '#framework/inventory/formats/mif.js';
import { KINDS, kindOf, parseAreas } from '#framework/inventory/kinds.js';
import { declarationsIn } from '#framework/inventory/words.js';
import { temporaryDirectory } from '../support/files.js';
import { openPack } from '../support/pack.js';
import { spawnCommand, startServer } from '../support/server.js';
import { listen } from './hosts.js';
import { checkFormats, readMif } from './read-back.js';
import { cimbal, DEGRADED_ARRAY, machine, plainSnapshot, readCsv, readSnapshot, saved } from './support.js';

const ODD_MODEL = '=1+1 <script>"é\\世界';

describe('cimbal inventory', () => {
  let sysroot;
  let pack;
  let inventory;
  let declarations;

  before(async () => {
    sysroot = machine({ model: ODD_MODEL, files: DEGRADED_ARRAY });
    pack = await openPack(sysroot);
    inventory = await collect(pack, { name: 'x', areas: parseAreas('all'), withSupport: true });
    declarations = declarationsIn(pack.broker.store);
  });
  after(() => pack.close());

  it('prints a summary with units and words, and makes no home', async () => {
    const home = temporaryDirectory();
    const { code, stdout } = await cimbal(['inventory', '--sysroot', sysroot], { home });
    expect(code).to.equal(0);
    const text = stdout.replace(/ +/g, ' ');
    for (const line of ['1 socket, 2 cores, 2 threads', '8 GiB usable', '1 TB in 1 disk', 'volume md0 Degraded']) {
      expect(text).to.include(line);
    }
    expect(readdirSync(home)).to.eql([]);
  });

  it('prints the JSON of the areas that are asked for', async () => {
    const { stdout } = await cimbal([
      'inventory',
      '--sysroot',
      sysroot,
      '--only',
      'Software,users',
      '--format',
      'json',
    ]);
    const snapshot = readSnapshot(stdout);
    expect(snapshot).to.have.all.keys('formatVersion', 'host', 'collectedAt', 'classes', 'errors');
    expect(snapshot.host).to.equal('db1');
    expect(snapshot.classes).to.have.all.keys('IBMi_SoftwareProduct', 'IBMi_UserAccount', 'IBMi_Group');
  });

  describe('of a host with more output than a pipe holds', () => {
    const names = Array.from({ length: 600 }, (_, index) => `user${index}`);
    const passwd = names.map((name, index) => `${name}:x:${1000 + index}:100::/home/${name}:/bin/sh\n`).join('');
    const args = () => ['inventory', '--sysroot', machine({ files: { 'etc/passwd': passwd } }), '--format', 'json'];

    it('prints every row', async () => {
      const { classes } = readSnapshot((await cimbal(args())).stdout);
      expect(classes.IBMi_UserAccount.map(({ Name }) => Name)).to.have.members(names);
    });

    it('ends quietly when the reader goes', async () => {
      const { child, ended } = spawnCommand('cimbal', args());
      child.stdout.once('data', () => child.stdout.destroy());
      expect(await ended).to.include({ code: 0, stderr: '' });
    });
  });

  it('has each instance once, and no secret', () => {
    const { classes } = plainSnapshot(inventory);
    expect(classes.IBMi_DiskDrive.map(({ Capacity }) => Capacity)).to.eql([1953525168 * 512]);
    expect(classes.IBMi_Memory).to.have.length(1);
    expect(JSON.stringify(classes)).to.not.include('s3cret');
  });

  it('tells the kind of every shipped class by its properties', () => {
    const schema = pack.broker.store.schema('root/cimv2');
    const kinds = Object.values(KINDS);
    for (const { className, except = [], superclass } of kinds) {
      if (superclass) expect(schema.findClass(className).superclass).to.equal(superclass);
      for (const name of [className, ...schema.subclassNames(className, true)].filter(
        (each) => !except.includes(each),
      )) {
        const row = Object.fromEntries(schema.findClass(name).properties.map((property) => [property.name, null]));
        expect(kindOf(name, row), name).to.equal(kinds.find((kind) => schema.isA(name, kind.className)));
      }
    }
  });

  it('reads back from every format, with text that looks like markup', () => checkFormats(inventory, declarations));

  it('tells unknown from unsupported in MIF', () => {
    const groups = readMif(inventoryMif(inventory, declarations));
    expect(groups.ComponentID[0]).to.include({ Product: ODD_MODEL, 'Serial Number': Symbol.for('unknown') });
    expect(Object.values(groups.IBMi_Processor[0])).to.include(Symbol.for('unsupported'));
  });

  it('lets no CSV cell be a formula', () => {
    const cells = ['=1+1', '+A1', '-A1', '@SUM(A1)', ' =1', '\t=1', 'a;=1', '-1', 'a-b', 'say "x", y'];
    const read = readCsv(toCsv([['Cell'], ...cells.map((cell) => [cell])])).map(({ Cell }) => Cell);
    expect(read).to.eql(["'=1+1", "'+A1", "'-A1", "'@SUM(A1)", "' =1", "'\t'=1", "a;'=1", '-1', 'a-b', 'say "x", y']);
  });

  it('names the cause of bad input', async () => {
    const cases = [
      [['--sysroot', `${sysroot}/missing`], 'is not a directory'],
      [['--sysroot', `${sysroot}/etc/passwd/x`], 'is not a directory'],
      [['--only', 'fans'], 'there is no area "fans"'],
      [['--format', 'xml'], 'Allowed choices'],
      [['--url', 'localhost'], 'is not a URL'],
      [['--user', 'monitor'], 'name one with --url'],
    ];
    for (const [args, message] of cases) {
      const { code, stderr } = await cimbal(['inventory', ...args]);
      expect([code, stderr.includes(message)], stderr).to.eql([1, true]);
    }
  });

  describe('of a server', () => {
    const env = { CIMBAL_USER: 'monitor', CIMBAL_PASSWORD: 'correct horse' };
    let server;
    const read = (...args) => cimbal(['inventory', '--format', 'json', '--url', ...args], { env });

    before(async () => {
      server = await startServer({ sysroot, enableHttpsConnection: true });
      await server.addUser('monitor', 'admin', 'correct horse');
    });
    after(() => server.stop());

    it('gives what the machine itself gives, if the certificate is trusted', async () => {
      expect((await read(server.httpsUrl)).stderr).to.include('self-signed');
      const { stdout } = await read(server.httpsUrl, '--only', 'all', '--ca', saved(server.certificate()));
      expect(readSnapshot(stdout).classes).to.eql(plainSnapshot(inventory).classes);
      expect((await read(server.httpsUrl, '--only', 'users', '--insecure')).code).to.equal(0);
    });

    it('writes MOF that cimmof takes', async () => {
      const { stdout } = await read(server.httpUrl, '--format', 'mof');
      await server.compile(stdout, 'archive/db1');
      const disks = await server.client.enumerateInstances('IBMi_DiskDrive', { namespace: 'archive/db1' }).toArray();
      expect(disks.map((disk) => disk.get('Model'))).to.eql(['Spinner 1000']);
    });

    it('lists a class that fails, reports the rest and exits with 3', async () => {
      const module = `export default { name: 'Broken', mof: 'class ACME_Disk : CIM_DiskDrive {};',
        providers: { ACME_Disk: { enumerate() { throw new Error('the bus is on fire'); } } } };`;
      await server.drop('broken.mjs', module, 'Broken');
      const { code, stdout, stderr } = await read(server.httpUrl, '--only', 'storage');
      const { classes, errors } = readSnapshot(stdout);
      expect(errors.map((error) => [error.class, error.status])).to.eql([['ACME_Disk', 'CIM_ERR_FAILED']]);
      expect(errors[0].message).to.include('the bus is on fire');
      expect(classes.IBMi_DiskDrive).to.have.length(1);
      expect([code, stderr]).to.eql([3, 'cimbal: 1 class could not be read: ACME_Disk\n']);
    });
  });

  it("reads another vendor's classes, which leave out what is NULL", async () => {
    const instance = (className, key, values) =>
      `<VALUE.NAMEDINSTANCE><INSTANCENAME CLASSNAME="${className}"><KEYBINDING NAME="${key}"><KEYVALUE>${values[key]}</KEYVALUE>
      </KEYBINDING></INSTANCENAME><INSTANCE CLASSNAME="${className}">${Object.entries(values)
        .map(([name, value]) => {
          const type = { string: 'string', number: 'uint16', bigint: 'uint64' }[typeof value];
          return `<PROPERTY NAME="${name}" TYPE="${type}"><VALUE>${value}</VALUE></PROPERTY>`;
        })
        .join('')}</INSTANCE></VALUE.NAMEDINSTANCE>`;
    const answers = {
      CIM_ComputerSystem: instance('Linux_ComputerSystem', 'Name', { Name: 'other' }),
      CIM_OperatingSystem: instance('PG_OperatingSystem', 'Name', { Name: 'Debian GNU/Linux', Caption: '12.11' }),
      CIM_Processor: instance('Linux_Processor', 'DeviceID', { DeviceID: '0', Family: 179, MaxClockSpeed: 2400 }),
      CIM_Memory: instance('Linux_Memory', 'DeviceID', { DeviceID: 'all', EndingAddress: 2n ** 64n - 1n }),
      CIM_Account: instance('Linux_Account', 'Name', { Name: 'root', UserPassword: 's3cret' }),
      CIM_Fan: '<INSTANCE',
    };
    const host = await listen((body, response, { headers }) => {
      const answer = headers.cimmethod === 'EnumerateInstances' && answers[/<CLASSNAME NAME="(\w+)"/.exec(body)[1]];
      response.end(`<CIM CIMVERSION="2.0" DTDVERSION="2.0">${/<MESSAGE [^>]*>/.exec(body)[0]}<SIMPLERSP>
        <IMETHODRESPONSE NAME="${headers.cimmethod}">${answer ? `<IRETURNVALUE>${answer}</IRETURNVALUE>` : '<ERROR CODE="5"/>'}
        </IMETHODRESPONSE></SIMPLERSP></MESSAGE></CIM>`);
    });
    const [table, json] = await Promise.all(
      ['table', 'json'].map((format) => cimbal(['inventory', '--url', host.url, '--format', format])),
    ).finally(host.close);
    expect(table.stdout)
      .to.match(/^other\n/)
      .and.match(/System +Debian GNU\/Linux 12\.11\n/)
      .and.match(/0 +Intel\(R\) Xeon\(TM\) +2.4 GHz/);
    const { classes, errors } = readSnapshot(json.stdout);
    expect(classes.Linux_Memory[0].EndingAddress).to.equal('18446744073709551615');
    expect(classes.Linux_Account[0]).to.include({ Name: 'root', UserPassword: null });
    expect(errors.map((error) => error.class)).to.eql(['CIM_Fan']);
  });
});
