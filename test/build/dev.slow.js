import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { cpSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { writeTree } from '../support/files.js';
import { ROOT } from '../support/requirements.js';
import { eventually } from '../support/server.js';

describe('npm run dev', function () {
  this.timeout(300_000);

  it('builds after each change, and goes on after a build that fails', async () => {
    const cwd = writeTree({ node_modules: { link: join(ROOT, 'node_modules') } });
    for (const name of ['framework', 'providers', 'mof', 'registration', 'package.json', 'tsconfig.json'])
      cpSync(join(ROOT, name), join(cwd, name), { recursive: true });
    const dev = spawn('npm', ['run', '-s', 'dev'], { cwd, detached: true });
    let output = '';
    dev.stdout.on('data', (chunk) => {
      output += chunk;
    });
    const prints = async (text) => {
      await eventually(() => expect(output).to.include(text), 90_000);
      output = '';
    };
    try {
      await prints('Built in');
      const file = join(cwd, 'framework/cli/cimbal/main.ts');
      const source = readFileSync(file, 'utf8');
      writeFileSync(file, `${source}\nexport const wrong: number = 'text';\n`);
      await prints('The build failed');
      writeFileSync(file, source.replace('Collects inventory', 'Has been rebuilt'));
      await prints('Built in');
      const help = execFileSync(process.execPath, ['dist/framework/bin/cimbal.cjs', '--help'], { cwd });
      expect(String(help)).to.include('Has been rebuilt');
    } finally {
      process.kill(-dev.pid);
      await once(dev, 'close');
    }
  });
});
