import { cpSync, mkdirSync, readdirSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { temporaryDirectory } from './files.js';
import { ROOT } from './requirements.js';

/** A copy of the built package whose node_modules lacks some packages. Gives its root. */
export function installationWithout(...missing) {
  const root = temporaryDirectory();
  const { files } = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'));
  // Node resolves imports from a file's real place, so links would find the packages of the checkout.
  for (const name of ['package.json', ...files]) cpSync(join(ROOT, name), join(root, name), { recursive: true });
  mkdirSync(join(root, 'node_modules'));
  for (const name of readdirSync(join(ROOT, 'node_modules'))) {
    if (!missing.includes(name)) symlinkSync(join(ROOT, 'node_modules', name), join(root, 'node_modules', name));
  }
  return root;
}
