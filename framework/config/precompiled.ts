// Programs start from V8's bytecode, which the build keeps beside each bundle. Parsing would be a third of a start.

import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { Script } from 'node:vm';

/** A bundle is one function expression in ASCII, between these. */
export const BUNDLE_START = '(function (require, __filename, module, bundleImport) {';
export const BUNDLE_END = '})';

/** Code that starts from bytecode cannot use `import()`, so its caller lends it one. */
type Import = (name: string) => Promise<unknown>;

/** Bytecode suits only the V8 and the processor that made it. A subcommand may have a smaller one of its own. */
export const bytecodeFile = (bundle: string, subcommand?: string) =>
  `${bundle}.${process.versions.v8}-${process.arch}${subcommand ? `.${subcommand}` : ''}`;

/** V8 falls back on the source when it has no bytecode, or rejects it. */
export function compileBundle(bundle: string, subcommand?: string): Script {
  const cachedData = (subcommand && read(bytecodeFile(bundle, subcommand))) || read(bytecodeFile(bundle));
  return new Script(readFileSync(bundle, 'latin1'), { filename: bundle, cachedData });
}

/** Gives the bundle's exports. */
export function runScript(script: Script, bundle: string, bundleImport: Import): unknown {
  const module = { exports: {} };
  script.runInThisContext()(createRequire(bundle), bundle, module, bundleImport);
  return module.exports;
}

export function runBundle(bundle: string, bundleImport: Import, subcommand?: string): unknown {
  return runScript(compileBundle(bundle, subcommand), bundle, bundleImport);
}

function read(file: string): Buffer | undefined {
  try {
    return readFileSync(file);
  } catch {
    return undefined;
  }
}
