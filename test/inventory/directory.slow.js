import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { temporaryDirectory } from '../support/files.js';
import { fleetCases } from './fleet-cases.js';
import { cimbal, readSnapshot } from './support.js';

function contentsOf(directory) {
  const files = readdirSync(directory, { recursive: true }).filter((name) => /\.jsonl?$/.test(name));
  const read = (name) => readFileSync(join(directory, name), 'utf8');
  for (const name of files) if (name.endsWith('.json')) readSnapshot(read(name));
  return files.map(read).join('');
}

describe('a fleet in a directory', () => {
  fleetCases(() => {
    const directory = join(temporaryDirectory(), 'new');
    return { args: ['--dir', directory], contents: () => contentsOf(directory) };
  });

  it('names the cause of a report that cannot be made', async () => {
    const report = async (...args) => (await cimbal(['report', ...args, '--dir', temporaryDirectory()])).stderr;
    expect(await report('hosts')).to.include('run cimbal collect first');
    expect(await report('changes', '--since', '2026-02-30')).to.include('Give a date such as');
  });
});
