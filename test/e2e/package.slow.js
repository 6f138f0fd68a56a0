import { execFile } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { hostname } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { expect } from 'chai';
import { temporaryDirectory, writeTree } from '../support/files.js';
import { itemOf, refusalOf, smallModule } from '../support/modules.js';
import { needs, ROOT } from '../support/requirements.js';
import { startServer } from '../support/server.js';

const run = async (program, args, options) =>
  (await promisify(execFile)(program, args, { maxBuffer: 2 ** 28, ...options })).stdout;
const { bin, optionalDependencies } = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'));

describe('the package, installed elsewhere', function () {
  this.timeout(600_000);
  let packed;
  before(async () => {
    const directory = temporaryDirectory();
    // The checkout is built already, and other tests use its files.
    await run('npm', ['pack', '--ignore-scripts', '--pack-destination', directory], { cwd: ROOT });
    packed = join(directory, readdirSync(directory)[0]);
  });

  async function takesInventory(cimbal) {
    const { classes, errors } = JSON.parse(await run(cimbal, ['inventory', '--format', 'json'], { cwd: '/' }));
    expect(errors).to.deep.equal([]);
    expect(classes.IBMi_Processor).not.to.be.empty;
  }

  async function install(source, ...options) {
    const cwd = writeTree({ 'package.json': '{}' });
    await run('npm', ['install', '--prefer-offline', ...options, source], { cwd });
    return cwd;
  }

  it("works from npm pack's file, with every export", async () => {
    const cwd = await install(packed);
    await takesInventory(join(cwd, 'node_modules/.bin/cimbal'));
    const script =
      "for (const name of ['sdk', 'testing', 'client', 'server']) console.log(Object.keys(await import('cimbal/' + name)).length > 0)";
    expect(await run(process.execPath, ['--input-type=module', '-e', script], { cwd })).to.equal('true\n'.repeat(4));
  });

  it('serves the host without any optional package, install script or addon', async () => {
    const cwd = await install(packed, '--omit=optional', '--ignore-scripts');
    const installed = readdirSync(join(cwd, 'node_modules'), { recursive: true });
    expect(installed.filter((file) => file.endsWith('.node'))).to.eql([]);
    const manifests = installed.filter((file) => /(?:^|node_modules\/)(?:@[^/]+\/)?[^/]+\/package\.json$/.test(file));
    const bound = manifests.filter((file) => {
      const { os, cpu, gypfile } = JSON.parse(readFileSync(join(cwd, 'node_modules', file), 'utf8'));
      return os || cpu || gypfile;
    });
    expect([manifests.length > 20, bound], 'packages that are bound to a platform').to.eql([true, []]);

    const options = { root: join(cwd, 'node_modules/cimbal'), env: { NODE_OPTIONS: '--no-addons', CIMBAL_STORE: '' } };
    const server = await startServer({ enableHttpsConnection: true }, options);
    try {
      const [system] = await server.client.enumerateInstances('CIM_OperatingSystem').toArray();
      expect(system.get('CSName')).to.include(hostname());
      await server.drop('plain.mjs', smallModule('Plain'), 'Plain');
      expect((await itemOf(server.client, 'Plain')).Text).to.equal('one');
      await server.drop('typed.ts', smallModule('Typed'));
      expect(await refusalOf(server, 'typed.ts')).to.include('esbuild is not installed; compile it to JavaScript');
      await server.drop('broken.mjs', 'broken(');
      expect(await refusalOf(server, 'broken.mjs'))
        .to.include('could not be loaded')
        .and.not.include('esbuild');

      const inventory = await server.run('cimbal', ['inventory', '--format', 'json'], options);
      const { classes, errors } = JSON.parse(inventory.stdout);
      expect([errors, classes.IBMi_Processor.length > 0]).to.eql([[], true]);
      const archive = await server.run('cimreparchive', [join(cwd, 'a.tar')], options);
      expect(archive.code, archive.stderr).to.equal(0);
      const doctor = await server.run('cimbal', ['doctor'], options);
      for (const name of Object.keys(optionalDependencies)) {
        for (const text of [doctor.stdout, server.log()]) {
          expect(text.split(`${name} is not installed, so `), text).to.have.length(2);
        }
      }
    } finally {
      await server.stop();
    }
  });

  it('works from a git URL', async function () {
    needs(this, readdirSync(ROOT).includes('.git'), 'needs a git checkout');
    await takesInventory(join(await install(`git+file://${ROOT}`), 'node_modules/.bin/cimbal'));
  });

  it('puts every command on the path when installed globally, each with examples and a version', async () => {
    const prefix = temporaryDirectory();
    await run('npm', ['install', '--global', '--prefer-offline', '--prefix', prefix, packed]);
    expect(readdirSync(join(prefix, 'bin'))).to.have.members(Object.keys(bin));
    for (const name of Object.keys(bin)) {
      expect(await run(join(prefix, 'bin', name), ['--help']), name).to.match(/Examples/i);
      expect(await run(join(prefix, 'bin', name), ['--version']), name).to.match(/\d+\.\d+\.\d+/);
    }
  });
});
