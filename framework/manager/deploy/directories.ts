import { existsSync, readdirSync, statSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { SHIPPED_PROVIDER_DIR } from '../../config/package.js';

const ENDINGS = ['.mjs', '.js', '.cjs', '.ts', '.mts', '.cts'];
/** Hidden files, editors' lock, swap and backup files, declarations and tests. */
const NOT_A_MODULE =
  /^[.#~]|~$|^node_modules$|\.(?:d|test|spec)\.[cm]?[jt]s$|\.(?:tmp|temp|bak|old|orig|part|swp|dpkg-\w+|rpm\w+)(?:\.[cm]?[jt]s)?$/i;

/** A file or folder in a provider directory. */
export interface ModuleSource {
  readonly name: string;
  readonly path: string;
  /** Names it in the repository. It holds no home's path, so a home can be moved. */
  readonly key: string;
  /** Whether it is part of this package, and so cannot change while the server runs. */
  readonly shipped: boolean;
}

/** The provider directories, in the order in which a `Location` is looked for. */
export class Directories {
  /** `3rdprovider` and the operator's own directories. */
  readonly watched: readonly string[];
  readonly all: readonly string[];

  constructor(watched: readonly string[]) {
    this.watched = [...new Set(watched)].filter((directory) => directory !== SHIPPED_PROVIDER_DIR);
    this.all = [SHIPPED_PROVIDER_DIR, ...this.watched];
  }

  /** The module that a registration's `Location` names, with or without its ending. */
  find(location: string): ModuleSource | undefined {
    if (location !== basename(location)) return undefined;
    for (const directory of this.all) {
      const name = ['', ...ENDINGS].map((ending) => location + ending).find((name) => isModule(directory, name));
      if (name) return this.source(directory, name);
    }
    return undefined;
  }

  source(directory: string, name: string): ModuleSource {
    const path = join(directory, name);
    return {
      name,
      path,
      key: directory === this.watched[0] ? name : path,
      shipped: directory === SHIPPED_PROVIDER_DIR,
    };
  }

  has({ path, name }: ModuleSource): boolean {
    return this.all.includes(dirname(path)) && isModule(dirname(path), name);
  }

  /** The modules in a directory. Throws if it cannot be read. */
  modulesIn(directory: string): ModuleSource[] {
    return readdirSync(directory)
      .filter((name) => isModule(directory, name))
      .map((name) => this.source(directory, name));
  }
}

function isModule(directory: string, name: string): boolean {
  if (NOT_A_MODULE.test(name)) return false;
  const path = join(directory, name);
  try {
    if (statSync(path, { throwIfNoEntry: false })?.isFile())
      return ENDINGS.some((ending) => name.toLowerCase().endsWith(ending));
    return existsSync(join(path, 'package.json'));
  } catch {
    return false;
  }
}
