import { spawnSync } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { writeTree } from '../support/files.js';
import { ROOT } from '../support/requirements.js';

/** Each is a file, and what it imports. */
const REFUSED = [
  ['framework/model/a.ts', '../mof/parser.js'],
  ['framework/http/a.ts', '../bindings/api/errors.js'],
  ['framework/http/b.ts', '../broker/broker.js'],
  ['framework/bindings/new/a.ts', '../../broker/broker.js'],
  ['framework/bindings/new/b.ts', '../api/errors.js'],
  ['framework/bindings/new/c.ts', '../../server/log.js'],
  ['framework/bindings/new/deep/a.ts', '../../../manager/manager.js'],
  ['framework/cli/a.ts', '../../providers/host/host.js'],
  ['providers/new/a.ts', '../storage/index.js'],
  ['providers/new/b.ts', '../../framework/model/errors.js'],
  ['providers/new/deep/a.ts', '../../storage/index.js'],
  ['providers/common/a.ts', '../storage/index.js'],
  ['providers/probes/new/a.ts', '../../common/scope.js'],
  ['providers/host/a.ts', '../probes/pci/pci.js'],
  // A cycle, of types alone and inside one folder.
  ['framework/query/a.ts', './b.js'],
  ['framework/query/b.ts', './a.js'],
];
const ALLOWED = [
  ['framework/bindings/new/d.ts', '../../http/binding.js'],
  ['framework/bindings/new/e.ts', '../../cimxml/escape.js'],
  ['providers/new/c.ts', '../probes/pci/pci.js'],
  ['providers/new/d.ts', 'cimbal/sdk'],
  ['providers/new/deep/b.ts', '../../common/scope.js'],
  ['providers/probes/new/b.ts', '../../host/host.js'],
];

describe('the rules for imports', () => {
  const read = (name) => readFileSync(join(ROOT, name), 'utf8');

  it('make the linter refuse what runs against the layers, in new folders too', () => {
    const sources = [...REFUSED, ...ALLOWED].map(([file, imported]) => [
      file,
      `import type { Other } from '${imported}';\nexport type Own = Other[];\n`,
    ]);
    const settings = ['biome.json', 'biome.imports.json', '.gitignore'].map((name) => [name, read(name)]);
    const cwd = writeTree(Object.fromEntries([...sources, ...settings]));
    const args = ['lint', '--reporter=github', '--max-diagnostics=none', '.'];
    const { stdout } = spawnSync(join(ROOT, 'node_modules/.bin/biome'), args, { cwd, encoding: 'utf8' });
    const named = stdout.matchAll(
      /(?:noRestrictedImports|noImportCycles),file=[^,]*?((?:framework|providers)\/[^,]+)/g,
    );
    expect([...new Set(Array.from(named, ([, file]) => file))]).to.have.members(REFUSED.map(([file]) => file));
  });

  it('cover every folder of the framework, as does the architecture page', () => {
    const folders = readdirSync(join(ROOT, 'framework')).filter((name) => !name.includes('.'));
    expect(folders).to.include('http');
    for (const folder of folders) {
      expect(read('biome.imports.json')).to.include(`"framework/${folder}/**"`);
      expect(read('docs/project/architecture.md')).to.include(`| \`framework/${folder}\` |`);
    }
  });

  it('reach every probe, since each is in the folder of a subject', () => {
    expect(readdirSync(join(ROOT, 'providers/probes')).filter((name) => name.includes('.'))).to.eql([]);
  });
});
