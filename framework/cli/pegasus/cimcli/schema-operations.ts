import { CimError, hasStatus } from '../../../model/errors.js';
import { fold, INTEROP_NAMESPACE } from '../../../model/names.js';
import type { Operations } from '../../../model/operations.js';
import { Results } from '../../../model/results.js';
import { className, type Invocation, readOptions } from './invocation.js';
import { CLASSES, NAMES, QUALIFIERS } from './views.js';

const INTEROP_NAMESPACES = [INTEROP_NAMESPACE, 'interop', 'root/interop'];

function classOptions(call: Invocation) {
  const { notLocalOnly, notIncludeQualifiers } = call.options;
  return { ...readOptions(call), localOnly: !notLocalOnly, includeQualifiers: !notIncludeQualifiers };
}

const optionalClass = ({ target }: Invocation): string | undefined => (target ? className(target) : undefined);

export async function gc(call: Invocation): Promise<void> {
  await call.printer.one(CLASSES, await call.cim.getClass(className(call.target), classOptions(call)));
}

export function ec(call: Invocation): Promise<void> {
  const { deepInheritance, propertyList } = call.options;
  const classes = call.cim.enumerateClasses(optionalClass(call), { ...classOptions(call), deepInheritance });
  // EnumerateClasses has no PropertyList parameter.
  const wanted = propertyList && new Set(propertyList.map(fold));
  const narrowed = classes.map((one) => ({
    ...one,
    properties: one.properties.filter(({ name }) => !wanted || wanted.has(fold(name))),
  }));
  return call.printer.all(CLASSES, narrowed);
}

export function nc(call: Invocation): Promise<void> {
  const { cim, namespace, options } = call;
  const names = cim.enumerateClassNames(optionalClass(call), { namespace, deepInheritance: options.deepInheritance });
  return call.printer.all(NAMES, names, { summary: 'class names' });
}

export function dc({ cim, target, namespace }: Invocation): Promise<void> {
  return cim.deleteClass(className(target), { namespace });
}

export async function gq({ cim, target, namespace, printer }: Invocation): Promise<void> {
  await printer.one(QUALIFIERS, await cim.getQualifier(target, { namespace }));
}

export function eq({ cim, namespace, printer }: Invocation): Promise<void> {
  return printer.all(QUALIFIERS, cim.enumerateQualifiers({ namespace }));
}

export function dq({ cim, target, namespace }: Invocation): Promise<void> {
  return cim.deleteQualifier(target, { namespace });
}

export function ns({ cim, printer }: Invocation): Promise<void> {
  const names = Results.of(async () => {
    const listed = await inInterop((namespace) => cim.enumerateInstances('CIM_Namespace', { namespace }).toArray());
    return listed?.map((instance) => String(instance.get('Name'))) ?? namespacesBelowRoot(cim);
  });
  return printer.all(NAMES, names, { summary: 'namespaces' });
}

/** Each `__Namespace` instance names a child of the namespace that was asked. */
async function namespacesBelowRoot(cim: Operations): Promise<string[]> {
  const found = new Set(['root']);
  for (const namespace of found) {
    const children = await cim
      .enumerateInstanceNames('__Namespace', { namespace })
      .toArray()
      .catch(noneBelow(namespace));
    for (const child of children) {
      const name = String(child.key('Name'));
      found.add(name.includes('/') || name === 'root' ? name : `${namespace}/${name}`);
    }
  }
  return Array.from(found);
}

function noneBelow(namespace: string): (error: unknown) => never[] {
  return (error) => {
    if (namespace === 'root' || !isAbsent(error)) throw error;
    return [];
  };
}

export const son = (call: Invocation): Promise<void> => gatherStatistics(call, true);
export const soff = (call: Invocation): Promise<void> => gatherStatistics(call, false);

async function gatherStatistics({ cim }: Invocation, GatherStatisticalData: boolean): Promise<void> {
  const [manager] =
    (await inInterop((namespace) => cim.enumerateInstanceNames('CIM_ObjectManager', { namespace }).toArray())) ?? [];
  if (!manager) throw new CimError('NOT_SUPPORTED', 'the server has no CIM_ObjectManager in its interop namespace');
  await cim.modifyInstance(manager, { GatherStatisticalData }, { propertyList: ['GatherStatisticalData'] });
}

/** The results from the first interop namespace that has any. Servers differ in what they call it. */
async function inInterop<T>(read: (namespace: string) => Promise<T[]>): Promise<T[] | undefined> {
  for (const namespace of INTEROP_NAMESPACES) {
    try {
      const results = await read(namespace);
      if (results.length > 0) return results;
    } catch (error) {
      if (!isAbsent(error)) throw error;
    }
  }
  return undefined;
}

function isAbsent(error: unknown): boolean {
  const statuses = ['INVALID_NAMESPACE', 'INVALID_CLASS', 'NOT_FOUND', 'NOT_SUPPORTED'] as const;
  return statuses.some((status) => hasStatus(error, status));
}
