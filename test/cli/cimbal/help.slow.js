import { expect } from 'chai';
import { runCommand } from '../../support/server.js';

describe('the subcommands of cimbal', () => {
  async function walk(words) {
    const name = ['cimbal', ...words].join(' ');
    const [help, mistake] = await Promise.all(
      ['--help', '--no-such-option'].map((option) => runCommand('cimbal', [...words, option])),
    );
    expect(help.stdout, name).to.include('--version');
    expect(help.stdout.split('\nExamples:\n')[1], name).to.include(name);
    expect(mistake.stderr, name).to.include(`Try ${name} --help.`);
    const listed = /^Commands:\n((?: +.*\n)+)/m.exec(help.stdout)?.[1] ?? '';
    const seen = [name];
    for (const [, child] of listed.matchAll(/^ {2}(?!help )([a-z]+)/gm)) seen.push(...(await walk([...words, child])));
    return seen;
  }

  it('each have examples and a version, and point to their help after a mistake', async function () {
    this.timeout(180_000);
    expect(await walk([])).to.include.members(['cimbal doctor', 'cimbal user add', 'cimbal report changes']);
  });
});
