import { layeredFiles } from '../../host/config-files.js';
import type { Sysroot } from '../../host/sysroot.js';
import { assignment, keyPattern } from './setting.js';

const [FILE, VENDOR_FILE, DROP_INS] = ['/etc/login.defs', '/usr/etc/login.defs', '/etc/login.defs.d'];

/** SUSE keeps the distribution's file in /usr/etc, and the operator's changes in a directory. */
const isLayered = (root: Sysroot) => !root.exists(FILE) && root.exists(VENDOR_FILE);

export const loginDefs = (key: string) =>
  assignment({
    paths: (root) => [isLayered(root) ? VENDOR_FILE : FILE, ...layeredFiles(root, [DROP_INS], '*.defs')],
    pattern: keyPattern(key, '\\s+'),
    home: (root) => (isLayered(root) ? `${DROP_INS}/90-cimbal.defs` : root.exists(FILE) ? FILE : undefined),
    newLines: (value) => [`${key}\t${value}`],
  });
