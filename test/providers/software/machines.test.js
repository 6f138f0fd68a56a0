import { execFileSync } from 'node:child_process';
import { expect } from 'chai';
import { capture, openPack, withPack } from '../../support/pack.js';
import { needsProgram, needsShared } from '../../support/requirements.js';

const lines = (program, ...args) =>
  execFileSync(program, args, { encoding: 'utf8', env: { ...process.env, LC_ALL: 'C' }, stdio: 'pipe' })
    .split('\n')
    .filter(Boolean);

describe('the software of this machine', () => {
  let pack;
  before(async function () {
    needsProgram(this, 'dpkg-query');
    pack = await openPack();
  });
  after(() => pack?.close());

  const fixes = async (wanted) =>
    (await pack.all('IBMi_TemporaryFix')).filter((fix) => wanted === (fix.StatusDescriptions[0] === 'Available'));

  it('has the packages and versions of dpkg-query', async () => {
    const format = ['db:Status-Status', 'Package', 'Architecture', 'Version'].map((name) => `\${${name}}`).join(' ');
    const expected = lines('dpkg-query', '-W', '-f', `${format}\n`).filter((line) => line.startsWith('installed '));
    const found = (await pack.all('IBMi_SoftwareProduct')).map((it) =>
      [it.StatusDescriptions[0].toLowerCase(), it.ElementName, it.Architecture, it.VersionString].join(' '),
    );
    expect(found.sort()).to.deep.equal(expected.sort());
  });

  it('has applied the upgrades in the dpkg log', async () => {
    const script = `zcat -f /var/log/dpkg.log* | while read -r day time action name old new; do
      [ "$action" = upgrade ] && dpkg --compare-versions "$old" lt "$new" && echo "\${name%:*} $new"; done; true`;
    const found = (await fixes(false)).map((fix) => `${fix.ProductID} ${fix.VersionString}`);
    expect([...new Set(found)].sort()).to.deep.equal([...new Set(lines('sh', '-c', script))].sort());
  });

  it('has the available updates of apt', async function () {
    needsProgram(this, 'apt');
    const expected = lines(
      'apt',
      'list',
      '--upgradable',
      '-o',
      'Dir::Cache::pkgcache=',
      '-o',
      'Dir::Cache::srcpkgcache=',
    )
      .filter((line) => line.includes('/'))
      .map((line) => line.replace(/\/\S+ (\S+).*/, ' $1'));
    const found = (await fixes(true)).map((fix) => `${fix.ProductID} ${fix.VersionString}`);
    expect(found.sort()).to.deep.equal(expected.sort());
  });
});

describe('the software of captured machines', () => {
  for (const name of ['pkg-dpkg-ubuntu', 'pkg-rpm-sqlite-mariner']) {
    it(`has the count of packages of ${name}`, async function () {
      needsShared(this);
      const { sysroot, expect: expected } = capture(name);
      const products = await withPack(sysroot, (pack) => pack.all('IBMi_SoftwareProduct'));
      expect(new Set(products.map((it) => it.InstanceID)).size).to.equal(expected.packages);
      expect(products.find((it) => it.ElementName === 'bash').VersionString).to.match(/^\d\.\d.*-\d/);
    });
  }
});
