import {
  chmod,
  chown,
  copyFile,
  cp,
  mkdir,
  mkdtemp,
  readdir,
  readFile,
  rm,
  symlink,
  writeFile,
} from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import type { Account } from '../../config/accounts.js';
import { PACKAGE_ROOT } from '../../config/package.js';
import { messageOf } from '../../model/errors.js';
import { decodeText, encodingDoubt } from '../../model/text.js';
import type { ModuleFiles } from './module-files.js';
import { entryOf, isTypeScript, transpile } from './transpile.js';

/** A private copy of one version of a module. */
export interface Copy {
  /** The name of its folder among the copies. */
  readonly folder: string;
  /** The file to import, relative to that folder. */
  readonly entry: string;
}

const SOURCE_TEXT = /^(?!node_modules\/).*\.(?:[cm]?[jt]s|json|mof)$/i;
const SCAFFOLDING = ['node_modules', 'package.json'];

/** The copies that agents load modules from, so that nothing done to the original can hurt a working version. */
export class Copies {
  readonly directory: string;
  readonly #held = new Map<string, number>();
  #prepared: Promise<void> | undefined;

  constructor(directory: string) {
    this.directory = directory;
  }

  /** Copies a module and makes it loadable. The copy is held until `release`. */
  async make({ files, isFolder }: ModuleFiles): Promise<Copy> {
    await this.#prepare();
    const folder = `m${Date.now().toString(36)}${Math.random().toString(36).slice(2, 8)}`;
    const path = join(this.directory, folder);
    this.hold(folder);
    try {
      for (const file of files) {
        // Node knows endings in lower case only.
        const target = join(path, isFolder ? file.name : lowerEnding(file.name));
        await mkdir(dirname(target), { recursive: true });
        if (SOURCE_TEXT.test(file.name)) await writeFile(target, await readSource(file.path, file.name));
        else await copyFile(file.path, target);
      }
      const entry = isFolder ? await entryOf(path) : lowerEnding(files[0]?.name ?? '');
      return { folder, entry: isTypeScript(entry) ? await transpile(path, entry) : entry };
    } catch (error) {
      this.release(folder);
      throw error;
    }
  }

  /** The path of a copy's entry. It resolves `cimbal/sdk` to this server's own. */
  async entryPath({ folder, entry }: Copy): Promise<string> {
    await this.#prepare();
    return join(this.directory, folder, entry);
  }

  /** Keeps a copy from being pruned. */
  hold(folder: string): void {
    this.#held.set(folder, (this.#held.get(folder) ?? 0) + 1);
  }

  release(folder: string): void {
    const count = (this.#held.get(folder) ?? 1) - 1;
    if (count > 0) this.#held.set(folder, count);
    else this.#held.delete(folder);
  }

  /** Removes the copies that are neither held nor wanted. */
  async prune(wanted: () => ReadonlySet<string>): Promise<void> {
    for (const name of await readdir(this.directory).catch(() => [])) {
      if (SCAFFOLDING.includes(name) || this.#held.has(name) || wanted().has(name)) continue;
      await rm(join(this.directory, name), { recursive: true, force: true });
    }
  }

  /** The copies are private, so an agent of another user gets one of its own, which that user can only read. */
  async lend(copy: Copy, account: Account): Promise<{ entry: string; remove(): Promise<void> }> {
    const outer = await mkdtemp(join(tmpdir(), 'cimbal-module-'));
    const remove = () => rm(outer, { recursive: true, force: true }).catch(() => {});
    try {
      await scaffold(outer);
      await cp(join(this.directory, copy.folder), join(outer, copy.folder), { recursive: true });
      const entries = await readdir(join(outer, copy.folder), { recursive: true });
      const paths = [...SCAFFOLDING, copy.folder, ...entries.map((name) => join(copy.folder, name))];
      for (const path of paths) await chmod(join(outer, path), 0o755);
      await chown(outer, -1, account.gid);
      await chmod(outer, 0o750);
    } catch (error) {
      await remove();
      throw error;
    }
    return { entry: join(outer, copy.folder, copy.entry), remove };
  }

  /** Turns paths inside a copy into the original's, for messages. */
  unmask(text: string, { folder }: Copy): string {
    const path = join(this.directory, folder);
    return text.replaceAll(`file://${path}/`, '').replaceAll(`${path}/`, '');
  }

  #prepare(): Promise<void> {
    this.#prepared ??= scaffold(this.directory).catch((error: unknown) => {
      this.#prepared = undefined;
      throw error;
    });
    return this.#prepared;
  }
}

/** The `package.json` keeps a package above the directory from deciding what a `.js` file is. */
async function scaffold(directory: string): Promise<void> {
  const link = join(directory, 'node_modules', 'cimbal');
  await mkdir(directory, { recursive: true, mode: 0o700 });
  await mkdir(dirname(link), { recursive: true });
  await writeFile(join(directory, 'package.json'), '{}\n');
  await rm(link, { force: true });
  await symlink(PACKAGE_ROOT, link, 'dir');
}

function lowerEnding(name: string): string {
  return name.replace(/\.\w+$/, (ending) => ending.toLowerCase());
}

async function readSource(path: string, name: string): Promise<string> {
  try {
    const { text, encoding } = decodeText(await readFile(path));
    const doubt = encoding === 'windows-1252' && encodingDoubt(text);
    if (doubt) throw new Error(doubt);
    return text;
  } catch (error) {
    throw new Error(`${name}: ${messageOf(error)}`);
  }
}
