import { lstatSync } from 'node:fs';
import { join, posix } from 'node:path';
import { CimError } from 'cimbal/sdk';
import { type HostChange, quoted } from '../common/changes.js';
import { Host } from '../host/host.js';
import { findProgram } from '../host/program.js';
import type { Sysroot } from '../host/sysroot.js';

/** Before shadow 4.14 these two have no `--prefix`. Their `--root` is a chroot, so it needs root. */
const CHROOT_TOOLS = ['chage', 'chpasswd'] as const;
type Tool = (typeof CHROOT_TOOLS)[number] | `${'user' | 'group'}${'add' | 'mod' | 'del'}`;

/** The databases, with their backups, drafts and locks, and the tools' settings. */
const TOOL_FILES = /^(?:(?:passwd|g?shadow|group|sub[ug]id)(?:[-+]|\.lock|\.\d+)?|\.pwd\.lock|login\.defs)$/;

/** The tools put the sysroot in front of a path and then follow links as the running machine would. */
export function requireInside(root: Sysroot, path: string): void {
  if (root.live) return;
  const direct = root.realPath(path) === posix.resolve('/', path) && !path.split('/').includes('..');
  const file = direct && lstatSync(join(root.directory, path), { throwIfNoEntry: false });
  if (!direct || (file && !file.isDirectory() && (!file.isFile() || file.nlink > 1))) {
    throw new CimError('FAILED', `${quoted(path)} is or lies behind a link, which could lead out of the sysroot`);
  }
}

/** Runs one of the shadow tools on the host's files. */
export async function runTool(change: HostChange, tool: Tool, args: readonly string[], input?: string): Promise<void> {
  const program = process.platform === 'linux' && findProgram(new Host('/'), [tool]);
  if (!program) throw new CimError('NOT_SUPPORTED', `this change needs the program ${tool}, from the shadow tools`);
  const { root } = change.freshHost();
  if (root.live) return change.run(program, args, { input });
  const files = root.list('/etc').filter((name) => TOOL_FILES.test(name));
  for (const name of ['', 'default/useradd', ...files]) requireInside(root, `/etc/${name}`);
  const option = CHROOT_TOOLS.some((name) => name === tool) ? '--root' : '--prefix';
  return change.run(program, [option, root.directory, ...args], { input });
}
