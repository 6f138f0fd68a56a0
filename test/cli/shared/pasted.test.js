import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { plainArguments } from '#framework/cli/shared/pasted.js';
import { writeTree } from '../../support/files.js';
import { ROOT } from '../../support/requirements.js';
import { runCommand } from '../../support/server.js';

const { bin, version } = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'));

function plain(...given) {
  const notes = [];
  return { args: plainArguments(given, (note) => notes.push(note)), notes };
}

describe('a pasted command', () => {
  it('gets plain dashes in its options, and nowhere else', () => {
    const { args } = plain('–uc', '—aEV', '‑‑password‑stdin', '––ca=a–b', 'a–b', '– a');
    expect(args).to.eql(['-uc', '-aEV', '--password-stdin', '--ca=a–b', 'a–b', '– a']);
  });

  it('loses typographic quotes where a shell would take plain ones, with a note', () => {
    const { args, notes } = plain('“root/a”', 'a=„b“', '‘A.x="1"’', 'a=say “b”', 'a="“b”"');
    expect(args).to.eql(['root/a', 'a=b', 'A.x="1"', 'a=say “b”', 'a="“b”"']);
    expect(notes).to.have.length(3);
  });

  it('is told of quotes and spaces that the shell did not see, but its words are not repeated', () => {
    const { notes } = plain('-p', '“s3cret', 'word”', 'A\u00a0-n');
    expect(notes[0]).to.include('argument 2 has the typographic quote “').and.not.include('s3cret');
    expect(notes[1]).to.include('argument 4 holds a no-break space');
  });

  it('may have one dash for two, in each of the commands', async () => {
    for (const name of Object.keys(bin))
      expect((await runCommand(name, ['–version'])).stdout, name).to.equal(`${version}\n`);
  });

  it("may have one dash for two in a subcommand's option, and a choice in any letter case", async () => {
    const snapshot = { formatVersion: 1, host: 'a', collectedAt: '2026-01-01T00:00:00Z', classes: {}, errors: [] };
    const name = 'dé jà/a.json';
    const file = join(writeTree({ [name]: Buffer.from(`\ufeff${JSON.stringify(snapshot)}\r\n`, 'utf16le') }), name);
    const { stdout } = await runCommand('cimbal', ['diff', '–format', 'JSON', `“${file}”`, file]);
    expect(JSON.parse(stdout).changes).to.eql([]);
  });
});
