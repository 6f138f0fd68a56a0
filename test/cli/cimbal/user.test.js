import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { expect } from 'chai';
import { temporaryDirectory } from '../../support/files.js';
import { needsProgram, ROOT } from '../../support/requirements.js';
import { runCommand } from '../../support/server.js';

describe('cimbal user add on a terminal', () => {
  async function type(context, ...passwords) {
    const home = temporaryDirectory();
    const env = {
      ...process.env,
      CIMBAL_HOME: home,
      NODE: process.execPath,
      CIMBAL: join(ROOT, 'dist/framework/bin/cimbal.cjs'),
    };
    const command = '"$NODE" "$CIMBAL" user add ada --password-stdin';
    const child = spawn(needsProgram(context, 'script'), ['-qec', command, '/dev/null'], { env });
    let screen = '';
    child.stdout.on('data', (text) => {
      screen += text;
      if (/(?:for ada|again): $/.test(screen)) child.stdin.write(`${passwords.shift()}\r`);
    });
    await once(child, 'close');
    return { screen, users: (await runCommand('cimbal', ['user', 'list'], { home })).stdout };
  }

  it('asks twice, without echo', async function () {
    const { screen, users } = await type(this, 'open sesame', 'open sesame');
    expect(screen).not.to.include('sesame');
    expect(users).to.include('ada');
  });

  it('adds nobody if the two differ', async function () {
    const { screen, users } = await type(this, 'open sesame', 'open sesam');
    expect(screen).to.include('the two passwords differ');
    expect(users).to.equal('');
  });
});
