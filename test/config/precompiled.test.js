import { execFileSync } from 'node:child_process';
import { copyFileSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { BUNDLE_END, BUNDLE_START, bytecodeFile, compileBundle } from '#framework/config/precompiled.js';
import { temporaryDirectory } from '../support/files.js';
import { ROOT } from '../support/requirements.js';

const BUNDLES = join(ROOT, 'dist/framework/bundles');

describe('precompiled programs', () => {
  const bundles = readdirSync(BUNDLES).flatMap((name) => (name.endsWith('.cjs') ? join(BUNDLES, name) : []));

  it('are ASCII, with bytecode that a new process accepts', () => {
    expect(bundles).to.have.length(16);
    for (const bundle of bundles) expect(readFileSync(bundle).every((byte) => byte < 128)).to.equal(true, bundle);
    const script = `import('#framework/config/precompiled.js').then(({ compileBundle }) =>
      console.log(process.argv.slice(1).map((file) => compileBundle(file).cachedDataRejected).join()))`;
    const rejected = execFileSync(process.execPath, ['-e', script, ...bundles], { cwd: ROOT, encoding: 'utf8' });
    expect(rejected.trim()).to.equal(bundles.map(() => false).join());
  });

  for (const [what, spoil] of Object.entries({
    missing: () => {},
    'not bytecode': (file) => writeFileSync(file, 'text'.repeat(100)),
    "another program's": (file) => copyFileSync(bytecodeFile(bundles[0]), file),
  })) {
    it(`run from their source when the bytecode is ${what}`, () => {
      const bundle = join(temporaryDirectory(), 'answer.cjs');
      writeFileSync(bundle, `${BUNDLE_START} return ${JSON.stringify(what)}; ${BUNDLE_END}`);
      spoil(bytecodeFile(bundle));
      expect(compileBundle(bundle).runInThisContext()()).to.equal(what);
    });
  }

  it('have a smaller bytecode for an inventory, which a new process accepts', () => {
    const bundle = join(BUNDLES, 'cimbal.cjs');
    expect(statSync(bytecodeFile(bundle, 'inventory')).size).to.be.below(statSync(bytecodeFile(bundle)).size);
    const script = `import('#framework/config/precompiled.js').then(({ compileBundle }) =>
      console.log(compileBundle(process.argv[1], 'inventory').cachedDataRejected))`;
    expect(execFileSync(process.execPath, ['-e', script, bundle], { cwd: ROOT, encoding: 'utf8' })).to.equal('false\n');
  });

  it('import only through their starter, since bytecode cannot', () => {
    for (const bundle of bundles)
      expect(readFileSync(bundle, 'utf8').match(/.*(?<![\w.])import\(.*/g), bundle).to.equal(null);
  });

  it('come with the licences of the libraries in them', () => {
    const sources = bundles.map((bundle) => readFileSync(bundle, 'utf8')).join('');
    const libraries = new Set(Array.from(sources.matchAll(/^\/\/ \S*node_modules\/([^/]+)/gm), ([, name]) => name));
    const licences = readFileSync(join(BUNDLES, 'LICENSES.txt'), 'utf8');
    expect([...libraries]).to.have.members(Array.from(licences.matchAll(/contain (\S+):/g), ([, name]) => name));
  });
});
