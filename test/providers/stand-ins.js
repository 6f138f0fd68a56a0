import { chmodSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { temporaryDirectory, writeTree } from '../support/files.js';

/** Puts shell scripts first in PATH, for the tests of the enclosing `describe`. */
export function standIns(scripts) {
  const { PATH } = process.env;
  const directory = temporaryDirectory();
  before(() => {
    for (const [name, script] of Object.entries(scripts)) {
      chmodSync(join(writeTree({ [name]: `#!/bin/sh\n${script}\n` }, directory), name), 0o755);
    }
    process.env.PATH = `${directory}${delimiter}${PATH}`;
  });
  after(() => {
    process.env.PATH = PATH;
  });
  return directory;
}
