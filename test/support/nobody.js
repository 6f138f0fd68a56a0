import { execFileSync, spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { temporaryDirectory } from './files.js';
import { needs, needsRoot, ROOT } from './requirements.js';

const ACCOUNT = { uid: 65534, gid: 65534 };
const runs = (...args) => spawnSync(process.execPath, args, { ...ACCOUNT, cwd: '/' }).status === 0;

let root;

/** The package where any user can read it. A checkout in a private folder, such as root's home, is copied. */
function publicPackage() {
  const { bin, files } = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'));
  if (runs(join(ROOT, bin.cimbal), '--version')) return ROOT;
  const copy = temporaryDirectory();
  execFileSync('cp', ['-R', '--parents', 'package.json', 'node_modules', ...files, copy], { cwd: ROOT });
  execFileSync('chmod', ['-R', 'a+rX', copy]);
  return copy;
}

/** The options that run a command as the user nobody. Skips the test where that cannot be done. */
export function asNobody(context) {
  needsRoot(context);
  needs(context, runs('--version'), 'needs a node that the user nobody may run');
  root ??= publicPackage();
  return { ...ACCOUNT, root };
}
