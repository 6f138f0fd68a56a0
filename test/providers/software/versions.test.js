import { execFileSync } from 'node:child_process';
import { expect } from 'chai';
import fc from 'fast-check';
import { compareApk, compareDpkg, compareRpm } from '#providers/probes/software/versions.js';
import { needsProgram } from '../../support/requirements.js';

function expectAscending(compare, versions) {
  for (const [index, lower] of versions.entries()) {
    for (const higher of versions.slice(index + 1)) {
      expect(compare(lower, higher), `${lower} < ${higher}`).to.be.below(0);
      expect(compare(higher, lower), `${higher} > ${lower}`).to.be.above(0);
    }
  }
}

describe('the order of versions', () => {
  it('is that of dpkg --compare-versions', function () {
    needsProgram(this, 'dpkg');
    const version = fc.stringMatching(/^([01]:)?[01][019aZ.+~]{0,4}(-[01a.+~]{1,3})?$/);
    const drawn = fc.sample(version, { numRuns: 400, seed: 1 });
    const sorted = [...drawn, '1.0', '1.00', '1.0-0', '1-2-3', '1.99999999999999999998', '1.99999999999999999999'].sort(
      compareDpkg,
    );
    const claims = sorted
      .slice(1)
      .map((it, at) => `${sorted[at]} ${compareDpkg(sorted[at], it) ? 'lt' : 'eq'} ${it}\n`);
    const script = 'while read -r a op b; do dpkg --compare-versions "$a" "$op" "$b" || echo "$a $op $b"; done';
    expect(execFileSync('sh', ['-c', script], { input: claims.join(''), encoding: 'utf8' })).to.equal('');
  });

  it('knows the tilde, the caret, letters and epochs of rpm', () => {
    const versions = '1.0~rc1-1 1.0-1 1.0-2.el9 1.0-10.el9 1.0^git1-1 1.0a-1 1.0.1-1 1.9-1 1.10-1 1:0.1-1';
    expectAscending(compareRpm, versions.split(' '));
    expect([compareRpm('1.01_a-1', '0:1.1.a-1'), compareRpm('2.0', '2.0-5')]).to.deep.equal([0, 0]);
  });

  it('knows the suffixes, letters and revisions of apk', () => {
    const versions = '1.05 1.1_alpha1 1.1_rc2 1.1_rc10 1.1 1.1-r2 1.1-r10 1.1_git2024 1.1_p1-r0 1.1a 1.1.1 1.10 2';
    expectAscending(compareApk, versions.split(' '));
  });
});
