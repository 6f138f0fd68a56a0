import { INTERNAL_NAMESPACE } from '../../model/names.js';
import type { Operations } from '../../model/operations.js';
import type { Bundle } from '../../mof/bundle.js';
import { located, type Warn } from '../../mof/error.js';
import type { CompileCounts, UpdateRules } from '../../mof/options.js';
import { Parser } from '../../mof/parser.js';
import type { Statement } from '../../mof/syntax.js';

export interface RemoteOptions extends Partial<UpdateRules> {
  readonly namespace: string;
  readonly existing: 'keep' | 'update' | 'merge';
}

/** Checks the syntax of a bundle's sources, and thereby reads every file that they include. */
export function parseBundle(bundle: Bundle): { statements: Statement[]; warnings: string[] } {
  const warnings: string[] = [];
  const warn: Warn = (place, text) => warnings.push(located(place, text));
  const parser = new Parser(warn, bundle.include);
  return { statements: bundle.sources.flatMap((source) => parser.parse(source)), warnings };
}

/** Has a server compile a bundle that has been through `parseBundle`. */
export async function compileRemotely(
  server: Operations,
  bundle: Bundle,
  options: RemoteOptions,
): Promise<{ counts: CompileCounts; warnings: string[] }> {
  const args = {
    Sources: bundle.pack(),
    Namespace: options.namespace,
    Existing: options.existing,
    AllowExperimental: options.allowExperimental ?? false,
    AllowVersion: options.allowVersion ?? false,
  };
  const { out } = await server.invokeMethod('PG_SchemaService', 'Compile', args, { namespace: INTERNAL_NAMESPACE });
  const counts = { qualifiers: Number(out.Qualifiers), classes: Number(out.Classes), instances: Number(out.Instances) };
  return { counts, warnings: (out.Warnings ?? []) as string[] };
}

export function printWarnings(warnings: readonly string[]): void {
  for (const warning of warnings) console.error(`warning: ${warning}`);
}
