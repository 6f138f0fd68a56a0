import { CimError } from '../model/errors.js';
import { cleanNamespace } from '../model/names.js';
import type { CimInstance } from '../model/objects.js';
import { requireSchema } from '../model/schema.js';
import type { StoreDraft } from '../model/store.js';
import { ClassCompiler } from './classes.js';
import { at, located, type Place } from './error.js';
import { ObjectBuilder } from './objects.js';
import type { Compilation, CompileOptions, CompileReport } from './options.js';
import { Parser } from './parser.js';
import { compileQualifier } from './qualifiers.js';
import type { InstanceSyntax, MofSource } from './syntax.js';

export { MofError } from './error.js';
export type { CompileOptions, CompileReport } from './options.js';
export type { MofSource } from './syntax.js';

const MAX_WARNINGS = 5000;
/** The whole draft is checked after each, so they cost the square of their number. */
const MAX_NAMESPACES = 100;

interface PlacedInstance {
  readonly namespace: string;
  readonly syntax: InstanceSyntax;
}

/**
 * Compiles MOF into a draft: first the qualifier declarations, then the classes, then the instances, so their
 * order in the sources does not matter. After a failure the draft must be dropped.
 */
export function compileMof(draft: StoreDraft, sources: readonly MofSource[], options: CompileOptions): CompileReport {
  const warnings: string[] = [];
  const warn = (place: Place, text: string): void => {
    if (warnings.length > MAX_WARNINGS) return;
    warnings.push(located(place, warnings.length < MAX_WARNINGS ? text : 'further warnings are left out'));
  };
  const compilation: Compilation = { draft, options, warn, counts: { qualifiers: 0, classes: 0, instances: 0 } };
  const objects = new ObjectBuilder(compilation);
  const compilers = new Map<string, ClassCompiler>();
  const namespaces = new Set<string>();
  const instances: PlacedInstance[] = [];
  const enter = (name: string): ClassCompiler => {
    if (!draft.schema(name)) draft.createNamespace(name);
    const { namespace } = requireSchema(draft, name);
    const compiler = compilers.get(namespace) ?? new ClassCompiler(compilation, namespace, objects);
    if (compilers.set(namespace, compiler).size > MAX_NAMESPACES) {
      throw new CimError('INVALID_PARAMETER', `one compilation may use at most ${MAX_NAMESPACES} namespaces`);
    }
    return compiler;
  };

  const parser = new Parser(warn, options.include);
  const first = enter(cleanNamespace(options.namespace));
  for (const source of sources) {
    let current = first;
    for (const syntax of parser.parse(source)) {
      const { namespace } = current;
      if (syntax.kind === 'namespace') {
        current = at(syntax.place, () => enter(syntax.name));
        continue;
      }
      namespaces.add(namespace);
      if (syntax.kind === 'qualifier') compileQualifier(compilation, namespace, syntax);
      else {
        objects.addAlias(namespace, syntax);
        if (syntax.kind === 'class') current.add(syntax);
        else instances.push({ namespace, syntax });
      }
    }
  }
  for (const { namespace, syntax } of instances) compilers.get(namespace)?.want(syntax);
  const all = [...compilers.values()];
  for (const compiler of all) compiler.storeClasses();
  for (const compiler of all) compiler.storeObjectDefaults();

  const built = instances.map(({ namespace, syntax }) => ({ syntax, instance: objects.instance(namespace, syntax) }));
  for (const { syntax, instance } of built) {
    // An instance without an address may be declared just to be embedded in others.
    if (objects.isEmbedded(syntax) && (!instance.path || instance.shape.keyIndexes.length === 0)) continue;
    at(syntax.place, () => storeInstance(compilation, instance, syntax.place));
  }
  const classes = all.flatMap((compiler) => compiler.names());
  return { warnings, counts: compilation.counts, namespaces: [...namespaces], classes };
}

function storeInstance({ draft, options, counts, warn }: Compilation, instance: CimInstance, place: Place): void {
  if (!options.onInstance?.(instance, place)) {
    const { path } = instance;
    const replace = options.existing === 'update' && !options.rules;
    if (!replace && path && draft.getInstance(path)) {
      if (options.existing !== 'extend') warn(place, `the instance ${path} already exists and was not changed`);
      return;
    }
    draft.putInstance(instance);
  }
  counts.instances++;
}
