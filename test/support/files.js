import { chmodSync, mkdirSync, mkdtempSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';

let base;

/** A new directory that is removed when the tests end. */
export function temporaryDirectory() {
  if (!base) {
    base = mkdtempSync(join(tmpdir(), 'cimbal-test-'));
    // Some tests run a command as another user.
    chmodSync(base, 0o755);
    process.once('exit', () => rmSync(base, { recursive: true, force: true }));
  }
  const directory = mkdtempSync(join(base, 'd'));
  chmodSync(directory, 0o755);
  return directory;
}

/** Writes `{ 'a/b': 'text', 'a/c': { link: 'b' } }` as a tree, and returns its root. */
export function writeTree(files, root = temporaryDirectory()) {
  for (const [name, content] of Object.entries(files)) {
    const path = join(root, name);
    mkdirSync(dirname(path), { recursive: true, mode: 0o755 });
    if (typeof content.link !== 'string') writeFileSync(path, content, { mode: 0o644 });
    else symlinkSync(content.link, path);
  }
  return root;
}
