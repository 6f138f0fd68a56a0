import { spawn } from 'node:child_process';
import { X509Certificate } from 'node:crypto';
import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { expect } from 'chai';
import { loadCases } from '../../support/cimcli-cases.js';
import { temporaryDirectory } from '../../support/files.js';
import { needsProgram, ROOT } from '../../support/requirements.js';
import { runCommand, spawnCommand, startServer } from '../../support/server.js';

const SLOT = 'T_Slot.Position=1,Rack="r1"';
const lines = (...texts) => texts.map((text) => `${text}\n`).join('');

describe('cimcli', () => {
  let server;
  /** The first text is split at its spaces. Later `-n` options win over the default. */
  const run = (text, more = [], options = {}) =>
    server.run('cimcli', ['-n', 'test/cli', ...text.split(' '), ...more], options);
  const output = async (...command) => {
    const { code, stdout, stderr } = await run(...command);
    expect(code, stderr).to.equal(0);
    return stdout;
  };
  const json = async (text, ...rest) => JSON.parse(await output(`${text} -o json`, ...rest));
  const fails = async (code, cause, ...command) => {
    const result = await run(...command);
    expect(result.code, result.stderr).to.equal(code);
    expect(result.stderr).to.include(cause);
    return result;
  };
  const ids = (instances) => instances.map(({ properties }) => properties.Id);

  before(async () => {
    server = await startServer({ enableHttpsConnection: true });
    await Promise.all([loadCases(server), server.addUser('ada', 'reader', 'pass word')]);
  });
  after(() => server?.stop());

  describe('layouts', () => {
    const mof = lines('', 'instance of T_Item', '{', '    Id = "a";', '    Count = 1;', '};');

    it('prints instances as MOF', async () => {
      expect(await output('ei T_Item -pl Id,Count --sort')).to.include(`\n// path= T_Item.Id="a"\n${mof}\n// path=`);
      expect(await output('gi T_Item.Id="a" -pl Id,Count')).to.equal(`\n// path= T_Item\n${mof}`);
    });

    it('prints XML with one tag a line', async () => {
      const property = ['<PROPERTY NAME="Count" TYPE="uint32">', '<VALUE>3</VALUE>', '</PROPERTY>'];
      expect(await output('ei T_Special -pl Count -x')).to.equal(
        lines('', 'path= T_Special.Id="c"', '<INSTANCE CLASSNAME="T_Special">', ...property, '</INSTANCE>', ''),
      );
      expect(await output('gi T_Special Id=c -o xml -ic')).to.include('CLASSORIGIN="T_Item"');
    });

    it("prints a table, with a subclass's properties only for -di", async () => {
      expect(await output('ei T_Item -o table --sort -di')).to.equal(
        lines('Id  Count  Label  Rare', 'a   1      first', 'b   20', 'c   3      plain  TRUE'),
      );
      expect(await output('ei T_Item -o table')).not.to.include('Rare');
    });

    it('orders the columns of a table as -pl does', async () => {
      expect(await output('gi T_Item Id=a -o table -pl label,Count')).to.equal(lines('Label  Count', 'first  1'));
    });

    it('prints JSON and plain text', async () => {
      const properties = { Id: 'b', Count: 20, Label: null };
      expect(await json('gi T_Item.Id=b')).to.deep.equal({
        className: 'T_Item',
        path: 'test/cli:T_Item.Id="b"',
        properties,
      });
      expect(await json('ei T_Unused')).to.deep.equal([]);
      expect(await output('gi T_Item Id=b -o txt')).to.equal(
        lines('T_Item.Id="b"', '  Id     b', '  Count  20', '  Label', ''),
      );
    });

    it('prints paths and counts', async () => {
      expect(await output('EnumerateInstanceNames T_Slot -o xml')).to.equal(lines(SLOT));
      expect(await output('ei T_Item --sum')).to.equal('3 instances of class T_Item returned.\n\n');
      expect(await output('ni T_Item -sum -count 3')).to.equal('3  T_Item returned.\n\n');
      expect(await output('ni T_Unused --sum')).to.equal('');
      await fails(60, 'Failed count test. Expected= 2. Received= 3', 'ni T_Item --count 2');
    });

    it('exits with the CIM status', async () => {
      const heading = 'cimcli CIMException:  Cmd= gi Object= T_Item.Id="z" Code= 6\nCIM_ERR_NOT_FOUND: ';
      await fails(6, heading, 'gi T_Item.Id="z"');
      await fails(3, 'CIM_ERR_INVALID_NAMESPACE', 'nc -n no/such');
      await fails(5, 'CIM_ERR_INVALID_CLASS', 'ci T_Nothing Id=1');
      await fails(1, 'the sensor is gone', 'ei test/live:T_Broken');
    });

    it('streams, and is quiet when the reader goes away', async () => {
      const { child, ended } = spawnCommand('cimcli', ['ei', 'T_Endless', '-n', 'test/live'], { home: server.home });
      await once(child.stdout, 'data');
      child.stdout.destroy();
      expect(await ended).to.include({ code: 0, stderr: '' });
    });

    it('repeats, and reports on standard error without the password', async () => {
      const { stdout, stderr } = await run('ni T_Slot --r 2 -t -v -d -p hunter2 -delay 0');
      expect(stdout).to.equal(lines(SLOT, SLOT));
      expect(stderr).to.match(/namespace +test\/cli.*request: enumerateInstanceNames.*2 runs in/s);
      expect(stderr).not.to.include('hunter2');
    });
  });

  describe('instances', () => {
    it('creates, tests, changes and deletes one', async () => {
      const values = ['Numbers={-1,0x10}', 'Tags={a,"b c"}', 'Big=18446744073709551615', 'Load=0.5', 'Open=true'];
      values.push('Made=20240301120000.000000+000', 'Inner={Id=in Count=2}', 'Others={T_Slot Rack=r Position=2}');
      expect(await output('ci T_Box Id=007', values)).to.equal('T_Box.Id="007"\n');
      expect((await json('gi T_Box.Id=007')).properties).to.deep.equal({
        Id: '007',
        Label: 'plain',
        Numbers: [-1, 16],
        Tags: ['a', 'b c'],
        Big: '18446744073709551615',
        Load: 0.5,
        Open: true,
        Made: '20240301120000.000000+000',
        Inner: { Id: 'in', Count: 2 },
        Others: [{ Rack: 'r', Position: 2 }],
      });
      await output('mi T_Box Id=007 Label! Load=2');
      await output('sp T_Box.Id="007" Numbers=5,6');
      await output('ti T_Box Id=007 Label! Load=2 Open=TRUE Numbers=5,6');
      await fails(60, 'Load is 2.0, not 3.0', 'ti T_Box.Id="007" Load=3');
      expect(await output('gp T_Box Id=007 numbers')).to.equal('Numbers = {5, 6}\n');
      await output('di T_Box Id=007');
      await fails(6, 'there is no instance of T_Box', 'gi T_Box');
    });

    it('creates and finds an association by its references', async () => {
      const ends = [`Slot=${SLOT}`, 'Item=T_Item.Id=b'];
      const path = await output('ci T_Holds', ends);
      await output('ti T_Holds', ends);
      await output('di', [path.trim()]);
      await fails(6, 'NOT_FOUND', 'gi T_Holds', ends);
    });

    it('finds an instance by any of its values, and asks where several fit', async () => {
      expect((await json('gi T_Item Count=3')).className).to.equal('T_Special');
      const { stdout, stderr } = await run('gp T_Item Id -o txt', [], { input: '2\n' });
      expect(stderr).to.include(`2: T_Item.Id="${stdout.trim()}"\n`).and.include('Select an instance (1..3)');
    });

    it('never deletes what was not named in full without an answer', async () => {
      await fails(53, 'no instance was selected', 'di T_Item Count=3');
      await fails(6, 'does not have these values', 'di T_Item Id=a Count=2');
      await output('ni T_Item --count 3');
    });

    it('calls methods', async () => {
      expect(await output('im test/live:T_Row Add A=1,B=2,3 -ip B=4')).to.equal(
        lines('Return Value= 10', 'Note=nowhere'),
      );
      expect(await json('im T_Row.Id=21 twice -n test/live')).to.deep.equal({ returnValue: 42, out: {} });
      expect(await output('im test/live:T_Row Add At=T_Row.Id=4')).to.include('Note=row 4');
      await fails(53, 'Add has no input parameter "Note"', 'im test/live:T_Row Add Note=x');
      await fails(17, 'no method Nothing', 'im test/live:T_Row Nothing');
    });

    it('lists all paths of a namespace once', async () => {
      const paths = await json('niall');
      expect(paths).to.have.length(6).and.include(`test/cli:${SLOT}`);
    });
  });

  describe('associations', () => {
    it('follows them from an instance', async () => {
      expect(await output(`an ${SLOT} --sort --setRtnHostNames here`)).to.equal(
        lines('2 associatorNames', '//here/test/cli:T_Item.Id="a"', '//here/test/cli:T_Special.Id="c"'),
      );
      expect(ids(await json('a T_Slot -i -ac T_Holds -rc T_Special -r Slot -rr Item'))).to.deep.equal(['c']);
      await output('r T_Item Id=a -rc T_Holds --count 1');
      await output('rn T_Item.Id=@a@ -ar Slot --count 0');
    });

    it('follows them from a class', async () => {
      expect(await output('a T_Slot')).to.include('class T_Item');
      expect(await output('r T_Slot')).to.include('class T_Holds');
      expect(await output('rn T_Slot --setRtnHostNames here')).to.equal('//here/test/cli:T_Holds\n');
    });
  });

  describe('queries', () => {
    it('runs WQL and CQL', async () => {
      const wql = 'SELECT Count FROM T_Item WHERE Count > 1';
      expect(await output('xq --sort -o table', [wql])).to.equal(lines('Count', '20', '3'));
      const cql = "SELECT i.* FROM T_Item i WHERE i.T_Special::Rare OR Label LIKE 'f.*'";
      expect(ids(await json('xq --sort', [cql, 'CQL']))).to.deep.equal(['a', 'c']);
      expect(await json('xq -ql DMTF:CQL --sum', ['-f', cql])).to.deep.equal({ count: 2 });
    });

    it('reports a bad query with its position', async () => {
      await fails(15, 'position 28: T_Item has no property Cuont', 'xq', ['SELECT * FROM T_Item WHERE Cuont = 1']);
      await fails(14, 'XPath', 'xq', ['//a', 'XPath']);
    });

    it('filters pulled enumerations', async () => {
      expect(await output('ei T_Item -o table -pl Label -f Count<2')).to.equal(lines('Label', 'first'));
      await output('ni test/live:T_Row -f Id>=100 --sum --count 2400');
      await output('ni T_Item --count 1 -ql DMTF:CQL -f', ['SELECT * FROM T_Special']);
      for (const operation of ['a', 'an']) await output(`${operation} ${SLOT} -f Rare --count 1`);
      for (const operation of ['r', 'rn']) await output(`${operation} ${SLOT} --count 1 -f`, ['Item ISA T_Special']);
    });
  });

  describe('the schema', () => {
    it('gets a class with or without what it inherits', async () => {
      expect(await output('gc T_Special'))
        .to.include('class T_Special : T_Item')
        .and.not.include('Count');
      const { properties } = await json('gc T_Special -nlo -niq -pl Id,Label');
      expect(properties.map(({ name }) => name)).to.deep.equal(['Id', 'Label']);
      expect(properties[0].qualifiers).to.deep.equal([]);
      expect(await output('gc T_Item -x')).to.match(/^<CLASS NAME="T_Item">\n<QUALIFIER NAME="Description"/);
    });

    it('lists and deletes classes', async () => {
      expect(await output('ec T_Item')).to.include('boolean Rare;');
      await output('dc T_Unused');
      expect(await output('nc -di --sort')).to.equal(lines('T_Box', 'T_Holds', 'T_Item', 'T_Slot', 'T_Special'));
      expect(await json('nc')).not.to.include('T_Special');
    });

    it('gets, lists and deletes qualifiers', async () => {
      expect(await json('gq t_spare')).to.include({ name: 'T_Spare', value: '18446744073709551615' });
      expect(await output('eq')).to.include('Qualifier T_Spare : uint64');
      await output('dq T_Spare');
      await fails(6, 'T_Spare', 'gq T_Spare -x');
    });

    it('lists namespaces', async () => {
      expect((await output('ns')).split('\n')).to.include.members(['root/cimv2', 'root/PG_InterOp', 'test/cli']);
    });

    it('turns statistics on and off', async () => {
      for (const [operation, state] of Object.entries({ son: true, soff: false })) {
        await output(operation);
        expect(await json('gp CIM_ObjectManager GatherStatisticalData -n interop')).to.equal(state);
      }
    });
  });

  describe('over the network', () => {
    const at = (url) => `ni T_Slot -l ${new URL(url).host} -u ada`;
    const password = ['-p', 'pass word'];

    it('takes the password from -p or a pipe', async () => {
      expect(await output(at(server.httpUrl), password)).to.equal(lines(SLOT));
      expect(await output(at(server.httpUrl), [], { input: 'pass word\r\n' })).to.equal(lines(SLOT));
      await fails(50, 'password is not accepted', `${at(server.httpUrl)} -p wrong`);
      await fails(53, 'no password was given', at(server.httpUrl));
      await fails(2, 'CIM_ERR_ACCESS_DENIED', `di T_Item.Id=a -l ${server.httpUrl} -u ada`, password);
    });

    it('asks a terminal for the password without echo', async function () {
      const script = needsProgram(this, 'script');
      const command = `"$NODE" "$CIMCLI" -n test/cli ${at(server.httpUrl)}`;
      const env = { ...process.env, NODE: process.execPath, CIMCLI: join(ROOT, 'dist/framework/bin/cimcli.cjs') };
      const child = spawn(script, ['-qec', command, '/dev/null'], { env });
      let screen = '';
      child.stdout.on('data', (text) => {
        screen += text;
        if (screen.endsWith('Password for ada: ')) child.stdin.write('pass word\r');
      });
      await once(child, 'close');
      expect(screen).to.include(SLOT).and.not.include('pass word');
    });

    it("trusts the home's own certificate, one that is named, and no other", async () => {
      const command = `${at(server.httpsUrl)} -s`;
      const elsewhere = { home: temporaryDirectory() };
      await output(command, password);
      await fails(54, '--ca FILE', command, password, elsewhere);
      const der = join(temporaryDirectory(), 'server.der');
      writeFileSync(der, new X509Certificate(readFileSync(join(server.home, 'ssl/keystore/servercert.pem'))).raw);
      await output(command, [...password, '--ca', der], elsewhere);
      await output(command, [...password, '--ca', join(server.home, 'ssl/keystore/servercert.pem')], elsewhere);
      await output(`${command} --insecure`, password, elsewhere);
    });
  });
});

describe('cimcli against another kind of server', () => {
  const CHILDREN = { root: ['cimv2', 'acme'], 'root/acme': ['fans'] };
  const name = (child) =>
    `<INSTANCENAME CLASSNAME="__Namespace"><KEYBINDING NAME="Name"><KEYVALUE>${child}</KEYVALUE></KEYBINDING></INSTANCENAME>`;
  let peer;
  let location;

  before(async () => {
    peer = createServer(async (request, response) => {
      const body = (await request.toArray()).join('');
      const { cimmethod, cimobject } = request.headers;
      if (cimmethod === 'GetClass') return;
      const content = body.includes('__Namespace')
        ? `<IRETURNVALUE>${(CHILDREN[decodeURIComponent(cimobject)] ?? []).map(name).join('')}</IRETURNVALUE>`
        : '<ERROR CODE="3"/>';
      const message = `<MESSAGE ${/ID="\d+"/.exec(body)} PROTOCOLVERSION="1.0"><SIMPLERSP>`;
      const reply = `${message}<IMETHODRESPONSE NAME="${cimmethod}">${content}</IMETHODRESPONSE></SIMPLERSP></MESSAGE>`;
      response.end(`<CIM CIMVERSION="2.0" DTDVERSION="2.0">${reply}</CIM>`);
    });
    await once(peer.listen(0, '127.0.0.1'), 'listening');
    location = ['-l', `127.0.0.1:${peer.address().port}`];
  });
  after(() => peer.close());

  it('finds namespaces by __Namespace where there is no interop namespace', async () => {
    const { stdout } = await runCommand('cimcli', ['ns', ...location]);
    expect(stdout).to.equal(lines('root', 'root/cimv2', 'root/acme', 'root/acme/fans'));
  });

  it('gives up on a silent server after --timeout', async () => {
    const { code, stderr } = await runCommand('cimcli', ['gc', 'X', '--timeout', '1', ...location]);
    expect(code).to.equal(54);
    expect(stderr).to.include('has sent nothing for 1 s');
  });
});
