// Programs start from V8's bytecode, which the build keeps beside each bundle. Parsing would be a third of a start.

import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { Script } from 'node:vm';

/** A bundle is one function expression in ASCII, between these. */
export const BUNDLE_START = '(function (require, __filename) {';
export const BUNDLE_END = '})';

/** Bytecode suits only the V8 and the processor that made it. */
export const bytecodeFile = (bundle: string) => `${bundle}.${process.versions.v8}-${process.arch}`;

/** V8 falls back on the source when it has no bytecode, or rejects it. */
export function compileBundle(bundle: string): Script {
  return new Script(readFileSync(bundle, 'latin1'), { filename: bundle, cachedData: bytecodeOf(bundle) });
}

export function runBundle(bundle: string): void {
  compileBundle(bundle).runInThisContext()(createRequire(bundle), bundle);
}

function bytecodeOf(bundle: string): Buffer | undefined {
  try {
    return readFileSync(bytecodeFile(bundle));
  } catch {
    return undefined;
  }
}
