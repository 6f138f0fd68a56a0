import { createRequire } from 'node:module';
import { loadProblem } from '../config/package.js';
import { esbuildProblem } from '../manager/deploy/transpile.js';
import { lmdb } from '../repository/engines/lmdb.js';
import { loadNativeCalls } from '../security/native.js';

/** A package that is native or bound to a platform, so that the server must do without it. */
interface OptionalPackage {
  readonly name: string;
  readonly loss: string;
  /** Loads it, and says why if that fails. */
  problem(): Promise<string | undefined>;
  /** Whether loading it would slow down a start, which then only looks for it. */
  readonly heavy?: boolean;
}

const PACKAGES: readonly OptionalPackage[] = [
  { name: 'lmdb', loss: 'a new home is kept in SQLite', problem: lmdb.unavailable },
  {
    name: 'koffi',
    loss: "system accounts cannot log in with a password, and only the server's owner can use the local socket",
    problem: () => loadProblem('koffi', loadNativeCalls),
  },
  {
    name: 'esbuild',
    loss: "modules in TypeScript are refused, and a module's syntax error is given without its line",
    heavy: true,
    problem: esbuildProblem,
  },
  {
    name: 'systeminformation',
    loss: 'the pack reports little of a host that is not Linux',
    heavy: true,
    problem: () => loadProblem('systeminformation', () => import('systeminformation')),
  },
];

/** One sentence for each optional package that cannot be used: why, and what is lost. */
export async function missingPackages(depth: 'quick' | 'thorough'): Promise<string[]> {
  const { resolve } = createRequire(import.meta.url);
  const sentences: string[] = [];
  for (const { name, loss, problem, heavy } of PACKAGES) {
    const cause = await (heavy && depth === 'quick' ? loadProblem(name, () => resolve(name)) : problem());
    if (cause) sentences.push(`${cause}, so ${loss}`);
  }
  return sentences;
}
