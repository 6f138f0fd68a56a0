import { pageEndXml, readIntrinsicCall } from '../../cimxml/calls.js';
import type { Codec, Setting } from '../../cimxml/codecs.js';
import { expectElement, nameAttribute, type XmlElement } from '../../cimxml/elements.js';
import { INTRINSICS } from '../../cimxml/intrinsics.js';
import { readEmbeddedValue, readParameterValue } from '../../cimxml/read.js';
import { parameterValueXml } from '../../cimxml/write.js';
import type { BindingContext } from '../../http/binding.js';
import { CimError } from '../../model/errors.js';
import { findNamed, NameMap } from '../../model/names.js';
import type { CimValue } from '../../model/objects.js';
import { inferType } from '../../model/objects.js';
import { OPERATIONS } from '../../model/operation-table.js';
import type { CallOptions, Operations, Page } from '../../model/operations.js';
import type { CimPath } from '../../model/path.js';
import { type Batches, inBatches, type Results } from '../../model/results.js';
import type { TypeSpec } from '../../model/types.js';
import type { XmlResponse } from './response.js';

/** A call whose envelope and headers have been checked. */
export interface MethodCall {
  readonly method: string;
  /** The target of an extrinsic method. */
  readonly path: CimPath | undefined;
  readonly parameters: readonly XmlElement[];
  readonly options: CallOptions & { readonly namespace: string };
}

/** Fewer writes cost less, but V8 gives a string of more than 128 kB pages of its own, which costs more than writing it. */
const TEXT_LENGTH = 115_000;

export async function runIntrinsic(
  call: MethodCall,
  reply: XmlResponse,
  { operations, hostName }: BindingContext,
): Promise<void> {
  const { namespace } = call.options;
  const { operation, args, options } = readIntrinsicCall(call.method, call.parameters, { namespace });
  if (operation === 'setProperty' && looksEmbedded(args[2] as CimValue)) {
    const [path, name, value] = args as [CimPath, string, CimValue];
    args[2] = asDeclared(value, findNamed((await classOf(path, call, operations))?.properties ?? [], name));
  }
  const { result: codec, paged } = INTRINSICS[operation];
  const setting = { namespace, host: hostName, includeClassOrigin: options.includeClassOrigin === true };
  const outcome = Reflect.apply(operations[operation], operations, [...args, Object.assign(options, call.options)]);
  if (codec && OPERATIONS[operation].result === 'stream') {
    await writeAll((outcome as Results<unknown>).batches(), codec, setting, reply);
    return reply.end('</IRETURNVALUE>');
  }
  const value: unknown = await outcome;
  if (!codec) return reply.end('');
  if (!paged) return reply.end(`<IRETURNVALUE>${codec.write(value, setting)}</IRETURNVALUE>`);
  const page = value as Page<unknown>;
  reply.holdNothing();
  await writeAll(inBatches(page.items), codec, setting, reply);
  return reply.end(`</IRETURNVALUE>${pageEndXml(page)}`);
}

async function writeAll(
  batches: Batches<unknown> | Iterable<unknown[]>,
  codec: Codec,
  setting: Setting,
  reply: XmlResponse,
): Promise<void> {
  await reply.write('<IRETURNVALUE>');
  for await (const batch of batches) {
    let xml = '';
    for (const item of batch) {
      xml += codec.write(item, setting);
      if (xml.length < TEXT_LENGTH) continue;
      await reply.write(xml);
      xml = '';
    }
    await reply.write(xml);
  }
}

export async function runExtrinsic(
  call: MethodCall,
  path: CimPath,
  reply: XmlResponse,
  context: BindingContext,
): Promise<void> {
  const { operations } = context;
  const args = new NameMap<CimValue>();
  for (const element of call.parameters) {
    const name = nameAttribute(expectElement(element, 'PARAMVALUE'));
    if (args.has(name)) throw new CimError('INVALID_PARAMETER', `the parameter ${name} is given twice`);
    args.set(name, readParameterValue(element, `the parameter ${name}`).value);
  }
  if (args.values().some(looksEmbedded)) {
    const method = findNamed((await classOf(path, call, operations))?.methods ?? [], call.method);
    for (const [name, value] of args) args.set(name, asDeclared(value, findNamed(method?.parameters ?? [], name)));
  }
  const result = await operations.invokeMethod(path, call.method, Object.fromEntries(args), call.options);
  let xml = parameterValueXml(undefined, result.returnValue, result.returnType);
  for (const [name, value] of Object.entries(result.out)) {
    xml += parameterValueXml(name, value, result.outTypes[name] ?? inferType(value));
  }
  return reply.end(xml);
}

/** SetProperty cannot mark text as an embedded object and older clients do not, so the class has to tell. */
function looksEmbedded(value: CimValue): boolean {
  if (Array.isArray(value)) return value.some(looksEmbedded);
  return typeof value === 'string' && /^\s*<(?:INSTANCE|CLASS)\s/.test(value);
}

/** If the class cannot be had, the operation itself will say why. */
function classOf(path: CimPath, { options }: MethodCall, operations: Operations) {
  return operations.getClass(path.className, options).catch(() => undefined);
}

function asDeclared(value: CimValue, spec: TypeSpec | undefined): CimValue {
  return spec?.embedded ? readEmbeddedValue(value) : value;
}
