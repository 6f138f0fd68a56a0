import { CimError } from '../../../model/errors.js';
import type { CimClass, CimInstance } from '../../../model/objects.js';
import { CimPath, type Keys } from '../../../model/path.js';
import { sameValue } from '../../../model/values.js';
import { ask } from '../../cimbal/operating/prompt.js';
import { printable } from '../../shared/table.js';
import { inputError } from './exit.js';
import { type Invocation, propertiesOf, valueReader, wholeClass } from './invocation.js';
import { readPath, type Values } from './values.js';

/** The class or instance that the command line names, with its namespace. */
export function targetPath({ target, namespace }: Invocation): CimPath {
  const path = readPath(target);
  return path.at({ namespace: path.namespace ?? namespace });
}

export interface Target {
  readonly path: CimPath;
  readonly cimClass: CimClass;
  readonly values: Values;
}

/** The target with its class, and `words` read as values of its properties. */
export async function describeTarget(call: Invocation, words: readonly string[]): Promise<Target> {
  const path = targetPath(call);
  const namespace = path.namespace as string;
  const cimClass = await wholeClass(call.cim, path.className, { namespace });
  return { path, cimClass, values: await valueReader(call.cim, namespace).read(words, propertiesOf(cimClass)) };
}

/** Parts the keys, which tell which instance is meant, from the other values. After a whole path, none is needed. */
export function partValues({ path, values }: Target): [keys: Values, others: Values] {
  const having = (key: boolean) => new Map(Array.from(values).filter(([one]) => (!path.keys && !!one.key) === key));
  return [having(true), having(false)];
}

/**
 * The one instance of the target that has the `wanted` values. Where they leave a choice, the user is asked.
 * An operation that `changes` the instance never takes one that was not named in full without asking.
 */
export async function findInstance(
  call: Invocation,
  target: Target,
  wanted: Values,
  changes = false,
): Promise<CimPath> {
  const { cim } = call;
  const { namespace, className } = target.path;
  const keys = target.cimClass.properties.filter(({ key }) => key);
  let { path } = target;
  if (!path.keys && keys.length > 0 && keys.every((key) => (wanted.get(key) ?? null) !== null)) {
    const keyTypes = Object.fromEntries(keys.map(({ name, type }) => [name, type]));
    const values = Object.fromEntries(keys.map((key) => [key.name, wanted.get(key)])) as Keys;
    path = new CimPath(target.cimClass.name, values, { namespace, keyTypes });
    if (wanted.size === keys.length) return path;
  }
  if (wanted.size === 0) return path.keys ? path : chooseInstance(call, path, changes);

  const options = { namespace, propertyList: Array.from(wanted.keys(), ({ name }) => name) };
  const fits = (one: CimInstance) => Array.from(wanted).every(([{ name }, value]) => sameValue(one.get(name), value));
  if (path.keys) {
    if (fits(await cim.getInstance(path, options))) return path;
    throw new CimError('NOT_FOUND', `${path} does not have these values`);
  }
  const paths: CimPath[] = [];
  for await (const one of cim.enumerateInstances(className, options)) if (fits(one) && one.path) paths.push(one.path);
  return choose(paths, `no instance of ${className} has these values`, changes);
}

export async function chooseInstance({ cim }: Invocation, { className, namespace }: CimPath, changes = false) {
  const paths = await cim.enumerateInstanceNames(className, { namespace }).toArray();
  return choose(paths, `there is no instance of ${className}`, changes);
}

async function choose(paths: readonly CimPath[], ifNone: string, changes: boolean): Promise<CimPath> {
  const [first] = paths;
  if (!first) throw new CimError('NOT_FOUND', ifNone);
  if (paths.length === 1 && !changes) return first;
  const list = paths.map((path, index) => `${index + 1}: ${printable(String(path.at({})))}\n`).join('');
  const answer = (await ask(`${list}Select an instance (1..${paths.length}): `))?.trim();
  const chosen = /^\d+$/.test(answer ?? '') && paths[Number(answer) - 1];
  if (chosen) return chosen;
  throw inputError(`no instance was selected; answer with a number from 1 to ${paths.length}, or give all its keys`);
}
