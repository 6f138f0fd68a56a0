import { isInput } from '../../../model/class.js';
import { CimError } from '../../../model/errors.js';
import { findNamed } from '../../../model/names.js';
import type { CimValue, Property } from '../../../model/objects.js';
import type { CimPath } from '../../../model/path.js';
import { sameValue } from '../../../model/values.js';
import { valueToMof } from '../../../mof/write.js';
import { ExitError } from '../../shared/run.js';
import { EXIT, inputError } from './exit.js';
import { type Invocation, propertiesOf, readOptions, valueReader } from './invocation.js';
import { chooseInstance, describeTarget, findInstance, partValues, targetPath } from './target.js';
import { findField, instanceOf, split, withoutBraces } from './values.js';
import { GOTTEN_INSTANCE, INSTANCE_NAMES, METHOD_RESULT, PROPERTY } from './views.js';

/** The instance that the target and `words` name. A whole path alone needs no look at its class. */
async function namedInstance(call: Invocation, changes: boolean): Promise<CimPath> {
  const path = targetPath(call);
  if (call.words.length === 0) return path.keys ? path : chooseInstance(call, path, changes);
  const target = await describeTarget(call, call.words);
  return findInstance(call, target, target.values, changes);
}

export async function gi(call: Invocation): Promise<void> {
  const path = await namedInstance(call, false);
  const instance = await call.cim.getInstance(path, readOptions(call));
  await call.printer.one(GOTTEN_INSTANCE, instance.path ? instance : instance.withPath(path));
}

export async function di(call: Invocation): Promise<void> {
  await call.cim.deleteInstance(await namedInstance(call, true));
}

export async function ci(call: Invocation): Promise<void> {
  if (targetPath(call).keys) throw inputError('ci takes a class name, and the keys as name=value');
  const { path, cimClass, values } = await describeTarget(call, call.words);
  const created = await call.cim.createInstance(instanceOf(cimClass.name, values), { namespace: path.namespace });
  await call.printer.one(INSTANCE_NAMES, created);
}

export async function mi(call: Invocation): Promise<void> {
  const target = await describeTarget(call, call.words);
  const [keys, changes] = partValues(target);
  // Without a list, some servers set every property that is not sent to NULL.
  const propertyList = call.options.propertyList ?? Array.from(changes.keys(), ({ name }) => name);
  if (changes.size === 0 && !call.options.propertyList) throw inputError('mi needs a name=value to change');
  const path = await findInstance(call, target, keys, true);
  await call.cim.modifyInstance(path, instanceOf(path.className, new Map([...keys, ...changes])), { propertyList });
}

export async function ti(call: Invocation): Promise<void> {
  const target = await describeTarget(call, call.words);
  const [keys, expected] = partValues(target);
  const found = await call.cim.getInstance(await findInstance(call, target, keys), readOptions(call));
  const { propertyList } = call.options;
  const listed = propertyList?.map((name) => findField(propertiesOf(target.cimClass), name));
  const differences = Array.from(expected).flatMap(([property, value]) => {
    const actual = found.get(property.name) ?? null;
    if (sameValue(actual, value) || (listed && !listed.includes(property))) return [];
    return `${property.name} is ${valueToMof(actual, property)}, not ${valueToMof(value, property)}`;
  });
  if (differences.length > 0) throw new ExitError(EXIT.test, `the instance differs: ${differences.join('; ')}`);
}

export async function gp(call: Invocation): Promise<void> {
  const [name, ...others] = call.words.filter((word) => !word.includes('='));
  if (name === undefined || others.length > 0) throw inputError('gp takes one property name');
  const target = await describeTarget(call, call.words.toSpliced(call.words.indexOf(name), 1));
  const value = await call.cim.getProperty(await findInstance(call, target, target.values), name);
  const property = findNamed(target.cimClass.properties, name);
  await call.printer.one(PROPERTY, { name: property?.name ?? name, value, spec: property });
}

export async function sp(call: Invocation): Promise<void> {
  const [name = '', given] = call.words;
  const apart = call.words.length === 2 && !/[=!]/.test(name);
  const target = await describeTarget(call, apart ? [`${name}=${given}`] : call.words);
  const [keys, changes] = partValues(target);
  if (changes.size !== 1) throw inputError('sp takes one name=value; mi changes several properties');
  const [[property, value]] = Array.from(changes) as [[Property, CimValue]];
  await call.cim.setProperty(await findInstance(call, target, keys, true), property.name, value);
}

export async function im(call: Invocation): Promise<void> {
  const [name = '', ...words] = call.words;
  const target = await describeTarget(call, []);
  const { cimClass } = target;
  const method = findNamed(cimClass.methods, name);
  if (!method) throw new CimError('METHOD_NOT_FOUND', `${cimClass.name} has no method ${name}`);
  const list = method.parameters.filter(isInput);
  const pairs = [...words, ...(call.options.inputParameters ?? [])].flatMap((word) => splitPairs(word, list));
  const reader = valueReader(call.cim, target.path.namespace as string);
  const values = await reader.read(pairs, { lacks: `${method.name} has no input parameter`, list });
  const choose = call.options.interactive && !target.path.keys;
  const path = choose ? await chooseInstance(call, target.path, true) : target.path;
  const args = instanceOf(method.name, values).properties;
  await call.printer.one(METHOD_RESULT, await call.cim.invokeMethod(path, method.name, args));
}

/** Splits `a=1,b=2` where a parameter's name follows the comma, except among the keys of a reference. */
function splitPairs(word: string, parameters: readonly Property[]): string[] {
  const pairs: string[][] = [];
  let inReference = false;
  for (const part of split(withoutBraces(word), /,/)) {
    const parameter = part.includes('=') && findNamed(parameters, part.slice(0, part.indexOf('=')));
    if (pairs.length > 0 && (inReference || !parameter)) pairs.at(-1)?.push(part);
    else {
      pairs.push([part]);
      inReference = !!parameter && parameter.type === 'reference' && !part.endsWith('}');
    }
  }
  return pairs.map((parts) => parts.join(','));
}
