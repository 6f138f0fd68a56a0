import { spawnSync } from 'node:child_process';
import { chmodSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect } from 'chai';
import { writeTree } from '../support/files.js';
import { needsProgram } from '../support/requirements.js';

const beside = (name) => new URL(name, import.meta.url);

/** The lines of the readers that were not right. */
function notRight(preloads = [], env = {}) {
  const args = [...preloads.map((name) => `--import=${beside(name)}`), fileURLToPath(beside('known-answers.js'))];
  const { stdout, stderr } = spawnSync(process.execPath, args, { encoding: 'utf8', env: { ...process.env, ...env } });
  expect(stderr).to.equal('');
  expect(stdout).to.match(/files of s390x\n$/);
  const lines = stdout.trim().split('\n').slice(1);
  return lines.filter((line) => !line.startsWith('right'));
}

const ON_Z = 'like-node-20-on-z.js';
const NO_SQLITE =
  'refused  SQLite: /var/lib/rpm/rpmdb.sqlite cannot be read: on a big-endian machine it needs Node 22.13 or newer';

describe('the readers that byte order could upset', () => {
  it('give the known answers with no program', () => {
    expect(notRight(['without-programs.js'])).to.deep.equal([]);
  });

  describe('with Node 20 on a big-endian machine', () => {
    it("give them through the host's programs", function () {
      for (const name of ['rpm', 'xz', 'zstd']) needsProgram(this, name);
      expect(notRight([ON_Z])).to.deep.equal([NO_SQLITE]);
    });

    it('name the program that is missing', () => {
      const needs = (name) => `/list cannot be read: on a big-endian machine it needs the ${name} program`;
      expect(notRight([ON_Z, 'without-programs.js'])).to.deep.equal([
        `refused  xz: ${needs('xz')}`,
        `refused  Zstandard: ${needs('zstd')}`,
        `refused  Zstandard, two frames: ${needs('zstd')}`,
        NO_SQLITE,
        'refused  rpm database: /var/lib/rpm/rpmdb.sqlite cannot be read: it needs the rpm program, or Node 22.13 or newer',
      ]);
    });

    it('do not take the silence of an rpm that knows no SQLite for "no packages"', () => {
      const directory = writeTree({ rpm: '#!/bin/sh\n' });
      chmodSync(join(directory, 'rpm'), 0o755);
      const lines = notRight([ON_Z], { PATH: directory + delimiter + process.env.PATH });
      expect(lines.at(-1)).to.match(/^refused {2}rpm database: .*rpm finds no packages in it/);
    });
  });
});
