import { existsSync, statSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { dirname, join, normalize } from 'node:path';
import type { BuildFailure, BuildOptions } from 'esbuild';
import { loadProblem } from '../../config/package.js';
import { messageOf } from '../../model/errors.js';
import { typographicDoubt } from '../../model/text.js';

// Nothing here runs a module's code. esbuild only reads it, in a process of its own.

const INDEX_FILES = ['index.mjs', 'index.js', 'index.cjs', 'index.ts', 'index.mts'];
/** Lets TypeScript modules use `require`, as those compiled to CommonJS can. */
const REQUIRE =
  "import { createRequire as __require$ } from 'node:module'; const require = __require$(import.meta.url);";

export function isTypeScript(file: string): boolean {
  return /\.[cm]?ts$/.test(file);
}

/** The file that a package folder's `package.json` names, relative to the folder. */
export async function entryOf(folder: string): Promise<string> {
  let manifest: { exports?: unknown; main?: unknown };
  try {
    manifest = { ...JSON.parse(await readFile(join(folder, 'package.json'), 'utf8')) };
  } catch (error) {
    throw new Error(`package.json: ${messageOf(error)}`);
  }
  const named = exported(manifest.exports) ?? (typeof manifest.main === 'string' ? manifest.main : undefined);
  const candidates = named ? [named, `${named}.js`, ...INDEX_FILES.map((index) => join(named, index))] : INDEX_FILES;
  const entry = candidates
    .map((candidate) => normalize(candidate))
    .find((path) => !path.startsWith('..') && existsSync(join(folder, path)) && statSync(join(folder, path)).isFile());
  if (entry) return entry;
  throw new Error(
    named ? `package.json names ${named}, which is missing` : 'package.json has no "main", and there is no index file',
  );
}

function exported(exports: unknown): string | undefined {
  if (typeof exports !== 'object' || exports === null) return typeof exports === 'string' ? exports : undefined;
  const conditions = exports as Record<string, unknown>;
  return ['.', 'node', 'import', 'default', 'require'].map((name) => exported(conditions[name])).find(Boolean);
}

/** Compiles a TypeScript entry with the files that it imports, and returns the name of the result. */
export async function transpile(folder: string, entry: string): Promise<string> {
  const outfile = join(dirname(entry), 'cimbal-compiled.mjs');
  const options = { outfile, sourcemap: 'inline', sourcesContent: false, banner: { js: REQUIRE } } as const;
  const withoutEsbuild = (cause: string) => `it is TypeScript, and ${cause}; compile it to JavaScript first`;
  const problem = await build(folder, entry, options, withoutEsbuild);
  if (problem) throw new Error(problem);
  return outfile;
}

/** Node does not say where a JavaScript module's syntax is wrong, or which line imports what is missing. */
export function findSyntaxError(folder: string, entry: string): Promise<string | undefined> {
  return build(folder, entry, { write: false }, () => undefined);
}

/** Its program is a package of its own, so only a run shows that it works. */
export const esbuildProblem = () => loadProblem('esbuild', () => withEsbuild((esbuild) => esbuild.transform('')));

let users = 0;

async function withEsbuild(use: (esbuild: typeof import('esbuild')) => Promise<unknown>): Promise<void> {
  const esbuild = await import('esbuild');
  users++;
  try {
    await use(esbuild);
  } finally {
    if (--users === 0) await esbuild.stop();
  }
}

/** Gives what is wrong, if anything is. */
async function build(
  folder: string,
  entry: string,
  options: BuildOptions,
  withoutEsbuild: (cause: string) => string | undefined,
): Promise<string | undefined> {
  try {
    await withEsbuild((esbuild) =>
      esbuild.build({
        absWorkingDir: folder,
        entryPoints: [join(folder, entry)],
        bundle: true,
        packages: 'external',
        platform: 'node',
        format: 'esm',
        target: 'node20',
        logLevel: 'silent',
        tsconfigRaw: {},
        ...options,
      }),
    );
    return undefined;
  } catch (error) {
    const [first] = (error as Partial<BuildFailure>).errors ?? [];
    if (!first?.location) {
      const cause = await esbuildProblem();
      return cause ? withoutEsbuild(cause) : messageOf(error);
    }
    const { file, line, column } = first.location;
    const hint = first.text.startsWith('Could not resolve')
      ? 'a module of several files is a folder with a package.json'
      : typographicDoubt(first.text);
    return `${file}:${line}:${column + 1}: ${first.text}${hint ? `; ${hint}` : ''}`;
  }
}
