import { CimError, hasStatus } from '../../../model/errors.js';
import type { ClassWithPath, OpenOptions } from '../../../model/operations.js';
import type { CimPath } from '../../../model/path.js';
import { Results } from '../../../model/results.js';
import { printable } from '../../shared/table.js';
import { inputError } from './exit.js';
import { className, type Invocation, readOptions } from './invocation.js';
import { chooseInstance, describeTarget, findInstance, targetPath } from './target.js';
import { CLASSES, INSTANCE_NAMES, INSTANCES, OBJECT_PATHS } from './views.js';

const classOf = ({ cimClass }: ClassWithPath) => cimClass;

function languageOf(query: string, given: string | undefined): string {
  // The IBM i manual gives SQL as the default, and means WQL.
  if (given) return given.toUpperCase() === 'SQL' ? 'WQL' : given;
  return /^\s*select\s/i.test(query) ? 'WQL' : 'DMTF:FQL';
}

/** Only the pull operations take a filter. Without one the plain operations serve, which every server has. */
function filterOf({ options: { filter, queryLanguage } }: Invocation): OpenOptions | undefined {
  return filter ? { filterQuery: filter, filterQueryLanguage: languageOf(filter, queryLanguage) } : undefined;
}

function classPath(call: Invocation): CimPath {
  const path = targetPath(call);
  if (path.keys) throw inputError(`this operation takes a class name, such as ${path.className}`);
  return path;
}

export function ei(call: Invocation): Promise<void> {
  const { className, namespace } = classPath(call);
  const filter = filterOf(call);
  const options = { ...readOptions(call), ...filter, namespace, deepInheritance: !!call.options.deepInheritance };
  const instances = call.cim[filter ? 'iterateInstances' : 'enumerateInstances'](className, options);
  return call.printer.all(INSTANCES, instances, { summary: `instances of class ${className}` });
}

export function ni(call: Invocation): Promise<void> {
  const { className, namespace } = classPath(call);
  const filter = filterOf(call);
  const paths = call.cim[filter ? 'iterateInstancePaths' : 'enumerateInstanceNames'](className, {
    ...filter,
    namespace,
  });
  return call.printer.all(INSTANCE_NAMES, paths, { summary: ` ${className}` });
}

/** Each top class covers its subclasses. One that fails does not hide the others, but fails the command at the end. */
export async function niall({ cim, target, namespace, printer }: Invocation): Promise<void> {
  const classes = target ? [className(target)] : await cim.enumerateClassNames(undefined, { namespace }).toArray();
  const failures: CimError[] = [];
  const paths = new Results(async function* () {
    for (const name of classes) {
      try {
        yield* cim.enumerateInstanceNames(name, { namespace }).batches();
      } catch (error) {
        if (target || !(error instanceof CimError)) throw error;
        if (!hasStatus(error, 'NOT_SUPPORTED')) failures.push(new CimError(error.code, `${name}: ${error.message}`));
      }
    }
  });
  await printer.all(INSTANCE_NAMES, paths);
  const last = failures.pop();
  for (const { status, message } of failures) console.error(`CIM_ERR_${status}: ${printable(message)}`);
  if (last) throw last;
}

export function xq({ cim, target, words, namespace, options, printer }: Invocation): Promise<void> {
  const [query, language = options.queryLanguage] = options.filter
    ? [options.filter, target || undefined]
    : [target, ...words];
  if (!query) throw inputError('xq needs a query, such as "SELECT * FROM CIM_ComputerSystem"');
  return printer.all(INSTANCES, cim.execQuery(languageOf(query, language ?? 'WQL'), query, { namespace }));
}

/** Where an association operation starts, and what it looks for. */
async function association(call: Invocation) {
  let path = targetPath(call);
  if (call.words.length > 0) {
    const target = await describeTarget(call, call.words);
    path = await findInstance(call, target, target.values);
  } else if (!path.keys && call.options.interactive) path = await chooseInstance(call, path);
  if (!path.keys && call.options.filter) throw inputError('-f filters instances, so it needs an instance to start at');
  const { assocClass, resultClass, role, assocRole, resultRole, includeQualifiers = false } = call.options;
  const links = { assocClass, resultClass, role: role ?? assocRole, resultRole };
  const options = { ...readOptions(call), ...links, ...filterOf(call), includeQualifiers, namespace: path.namespace };
  return { path, options, filtered: options.filterQuery !== undefined };
}

export async function a(call: Invocation): Promise<void> {
  const { cim, printer } = call;
  const { path, options, filtered } = await association(call);
  if (!path.keys) return printer.all(CLASSES, cim.associatorClasses(path.className, options).map(classOf));
  return printer.all(INSTANCES, cim[filtered ? 'iterateAssociators' : 'associators'](path, options));
}

export async function r(call: Invocation): Promise<void> {
  const { cim, printer } = call;
  const { path, options, filtered } = await association(call);
  if (!path.keys) return printer.all(CLASSES, cim.referenceClasses(path.className, options).map(classOf));
  return printer.all(INSTANCES, cim[filtered ? 'iterateReferences' : 'references'](path, options));
}

export async function an(call: Invocation): Promise<void> {
  const { path, options, filtered } = await association(call);
  const paths = call.cim[filtered ? 'iterateAssociatorPaths' : 'associatorNames'](path, options);
  return call.printer.all(OBJECT_PATHS, paths, { summary: 'associatorNames', countFirst: true });
}

export async function rn(call: Invocation): Promise<void> {
  const { path, options, filtered } = await association(call);
  const paths = call.cim[filtered ? 'iterateReferencePaths' : 'referenceNames'](path, options);
  return call.printer.all(OBJECT_PATHS, paths, { summary: 'referenceNames' });
}
