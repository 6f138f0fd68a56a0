import { execFile } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { expect } from 'chai';
import { temporaryDirectory, writeTree } from '../support/files.js';
import { needs, ROOT } from '../support/requirements.js';

const run = async (program, args, options) =>
  (await promisify(execFile)(program, args, { maxBuffer: 2 ** 28, ...options })).stdout;
const { bin } = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'));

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

  async function install(source) {
    const cwd = writeTree({ 'package.json': '{}' });
    await run('npm', ['install', '--prefer-offline', source], { cwd });
    return cwd;
  }

  it("works from npm pack's file, with every export", async () => {
    const cwd = await install(packed);
    await takesInventory(join(cwd, 'node_modules/.bin/cimbal'));
    const script =
      "for (const name of ['sdk', 'testing', 'client', 'server']) console.log(Object.keys(await import('cimbal/' + name)).length > 0)";
    expect(await run(process.execPath, ['--input-type=module', '-e', script], { cwd })).to.equal('true\n'.repeat(4));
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
