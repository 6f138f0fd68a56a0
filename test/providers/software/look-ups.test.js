import { expect } from 'chai';
import { CimPath } from 'cimbal/sdk';
import lz4 from 'lz4js';
import { Host } from '#providers/host/host.js';
import { PackageFiles } from '#providers/probes/software/files.js';
import { LIST, sample } from '../../byte-order/samples.js';
import { writeTree } from '../../support/files.js';
import { withPack } from '../../support/pack.js';
import { aptList, offer, stanza } from '../../support/package-trees.js';
import { settled } from '../../support/settled.js';
import { walk } from '../../support/walk.js';

const STATUS = 'var/lib/dpkg/status';
const HOST = {
  [STATUS]: stanza('app', '2', { Depends: 'lib (>= 2)' }) + stanza('lib', '2') + stanza('local', '1'),
  'var/log/dpkg.log': '2024-07-01 12:00:00 upgrade lib:amd64 1 2\n2024-07-02 12:00:00 upgrade app:amd64 1 2\n',
  ...aptList('stable', offer('app', '3', { Depends: 'lib (>= 3)' })),
  ...aptList('stable-security', offer('lib', '3')),
};

const product = (InstanceID) => new CimPath('IBMi_SoftwareProduct', { InstanceID });

describe('looking up one package or fix', () => {
  it('agrees with the enumerations', async () => {
    const { faults, classes } = await withPack(writeTree(HOST), (pack) =>
      walk(pack, /Software|Fix/, Number.MAX_SAFE_INTEGER),
    );
    expect(faults).to.deep.equal([]);
    expect(classes).to.include.members([
      'IBMi_RequisiteFixes',
      'IBMi_RelatedFixGroup',
      'IBMi_SoftwareRegisteredProfile',
    ]);
  });

  it('finds nothing by an id that only resembles one', () =>
    withPack(writeTree(HOST), async (pack) => {
      for (const id of ['app', 'APP:amd64', 'app:amd64=2', '../app:amd64', '__proto__', '']) {
        expect(await pack.getInstance(product(id)).catch(({ status }) => status), id).to.equal('NOT_FOUND');
        expect(await pack.referenceNames(product(id)).toArray(), id).to.deep.equal([]);
      }
    }));

  it('shows a change to the database on the next request', async () => {
    const root = writeTree(HOST);
    await withPack(root, async (pack) => {
      for (const version of ['3', '4']) {
        await settled(root);
        await pack.getInstance(product('app:amd64'));
        writeTree({ [STATUS]: stanza('app', version) }, root);
        expect((await pack.getInstance(product('app:amd64'))).get('VersionString')).to.equal(version);
      }
      writeTree({ [STATUS]: '' }, root);
      expect(await pack.all('IBMi_SoftwareRegisteredProfile')).to.deep.equal([]);
    });
  });
});

describe('an LZ4 file', () => {
  async function read(list) {
    const [lines, warnings] = [[], []];
    const files = new PackageFiles(new Host(writeTree({ list })), true, (warning) => warnings.push(warning));
    await files.each('/list', '\n', (line) => lines.push(line));
    return { text: lines.join('\n'), warnings };
  }

  it('is read across blocks that refer to each other, and from one that is stored as it is', async () => {
    expect(await read(sample('list.lz4'))).to.deep.equal({ text: LIST, warnings: [] });
    expect(await read(lz4.compress(Buffer.from('a\nb')))).to.deep.equal({ text: 'a\nb', warnings: [] });
  });

  it('gives what precedes a cut, with a warning', async () => {
    const { text, warnings } = await read(sample('list.lz4').subarray(0, -20));
    expect(text).to.have.length.within(1, LIST.length - 1);
    expect(LIST.startsWith(text)).to.equal(true);
    expect(warnings).to.deep.equal(['The rest of /list is skipped: it is cut short']);
  });
});
