import { createHash } from 'node:crypto';
import type { Stats } from 'node:fs';
import { readdir, realpath, stat } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import { OWN_UID } from '../../config/accounts.js';

const MAX_FILES = 50_000;
const MAX_BYTES = 512 * 1024 * 1024;
const MAX_DEPTH = 40;
const WORLD_WRITABLE = 0o002;
/** A module always gets the server's own cimbal, whichever one its author developed against. */
const LEFT_OUT = /(?:^|\/)(?:\.git|node_modules\/(?:cimbal|\.bin|\.cache))$/;

export interface ModuleFile {
  readonly path: string;
  /** Relative to the module's folder, or the name of a one-file module. */
  readonly name: string;
}

export interface ModuleFiles {
  readonly isFolder: boolean;
  readonly files: readonly ModuleFile[];
  /** Changes whenever a file does. */
  readonly signature: string;
}

/** Lists a module's files. With `guarded`, refuses one that somebody else could have written. */
export async function listModuleFiles(path: string, guarded: boolean): Promise<ModuleFiles> {
  const files: ModuleFile[] = [];
  const hash = createHash('sha256');
  let bytes = 0;
  const visit = async (file: string, name: string, depth: number): Promise<void> => {
    const stats = await stat(file);
    if (guarded) checkOwner(file, stats);
    if (stats.isFile()) {
      files.push({ path: file, name: name || basename(file) });
      hash.update(`${name}\0${stats.size}\0${stats.mtimeMs}\0${stats.ctimeMs}\0`);
      bytes += stats.size;
      if (files.length > MAX_FILES || bytes > MAX_BYTES) {
        throw new Error(`a module has at most ${MAX_FILES} files and ${MAX_BYTES / 1024 / 1024} MiB`);
      }
    } else if (stats.isDirectory()) {
      if (depth > MAX_DEPTH) throw new Error(`its folders nest deeper than ${MAX_DEPTH}; do its links form a circle?`);
      const children = (await readdir(file, { withFileTypes: true })).sort((a, b) => (a.name < b.name ? -1 : 1));
      for (const child of children) {
        const childName = name ? `${name}/${child.name}` : child.name;
        const childPath = join(file, child.name);
        if (LEFT_OUT.test(childName)) continue;
        // A link that leads nowhere is an editor's lock, or nothing that the module could load.
        const target = child.isSymbolicLink() ? await realpath(childPath).catch(() => undefined) : childPath;
        if (guarded && target && target !== childPath) await checkDirectory(dirname(target));
        if (target) await visit(childPath, childName, depth + 1);
      }
    }
  };
  if (guarded)
    for (const directory of new Set([dirname(path), dirname(await realpath(path))])) await checkDirectory(directory);
  await visit(path, '', 0);
  return { isFolder: files[0]?.path !== path, files, signature: hash.digest('hex').slice(0, 24) };
}

async function checkDirectory(path: string): Promise<void> {
  checkOwner(path, await stat(path));
}

function checkOwner(path: string, { mode, uid }: Stats): void {
  if (mode & WORLD_WRITABLE)
    throw new Error(`${path} is world-writable, so anyone could run code as the server; use chmod o-w`);
  if (uid !== 0 && uid !== OWN_UID)
    throw new Error(`${path} belongs to user ${uid}, who is neither root nor the server's owner; use chown`);
}
