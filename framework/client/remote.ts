import { type IntrinsicCall, intrinsicCallXml, readPage } from '../cimxml/calls.js';
import { childrenNamed, nameAttribute, type XmlElement } from '../cimxml/elements.js';
import { INTRINSICS, type IntrinsicName } from '../cimxml/intrinsics.js';
import { readEmbeddedValue, readParameterValue } from '../cimxml/read.js';
import { parameterValueXml } from '../cimxml/write.js';
import { pathXml } from '../cimxml/write-paths.js';
import { CimError, messageOf } from '../model/errors.js';
import { cleanNamespace, DEFAULT_NAMESPACE, findNamed } from '../model/names.js';
import type { CimClass, CimValue, InputProperties, InputValue } from '../model/objects.js';
import { CimInstance } from '../model/objects.js';
import { OPERATIONS } from '../model/operation-table.js';
import type { CallOptions, MethodResult, OperationName, PathLike } from '../model/operations.js';
import { CimPath } from '../model/path.js';
import { type Batches, Results } from '../model/results.js';
import type { TypeSpec } from '../model/types.js';
import { convertValue } from '../model/values.js';
import { Connection, type Request } from './connection.js';
import { ProtocolError } from './errors.js';
import type { ClientOptions } from './options.js';
import { type Place, type TypedValue, Typist } from './typing.js';

/** Pull contexts do not say which namespace they belong to, and other servers insist on being told. */
const MAX_REMEMBERED_CONTEXTS = 1000;

type PreparedCall = IntrinsicCall & { readonly place: Place };

/** Carries out any operation on a server, by the table of intrinsic methods. */
export class Remote {
  readonly namespace: string;
  readonly #connection: Connection;
  readonly #typist = new Typist({ getClass: (...args) => this.invoke('getClass', args) as Promise<CimClass> });
  readonly #contexts = new Map<string, string>();

  constructor(options: ClientOptions) {
    this.namespace = cleanNamespace(options.namespace ?? DEFAULT_NAMESPACE);
    this.#connection = new Connection(options);
  }

  close(): void {
    this.#connection.close();
  }

  invoke(operation: OperationName, given: readonly unknown[]): unknown {
    if (operation === 'invokeMethod') {
      return this.#invokeMethod(...(given as [PathLike, string, InputProperties?, CallOptions?]));
    }
    if (OPERATIONS[operation].result === 'single') return this.#single(operation, given);
    return new Results(() => this.#stream(operation, given));
  }

  async *#stream(operation: IntrinsicName, given: readonly unknown[]): Batches<unknown> {
    yield* this.#connection.stream(intrinsicRequest(await this.#prepare(operation, given)));
  }

  async #single(operation: IntrinsicName, given: readonly unknown[]): Promise<unknown> {
    const call = await this.#prepare(operation, given);
    const { method, result, paged } = INTRINSICS[operation];
    const [items, page] = await this.#connection.call(intrinsicRequest(call));
    const { changes, target, nullable } = OPERATIONS[operation];
    if (changes === 'class') this.#typist.forget();
    if (target === 'context' && operation !== 'enumerationCount') this.#contexts.delete(call.args[0] as string);
    if (page?.context !== undefined) this.#remember(page.context, call.place.namespace);
    if (paged) return { ...page, items };
    if (!result) return undefined;
    const [item = null] = items;
    if (item === null && !nullable) throw new ProtocolError(`the reply to ${method} is empty`);
    const [path, name] = call.args as [CimPath, string];
    if (operation === 'getInstance') return (item as CimInstance).withPath(path);
    if (operation !== 'getProperty' || item === null) return item;
    return typeReply(item as CimValue, await this.#property(path, name, call.place), name);
  }

  #remember(context: string, namespace: string): void {
    this.#contexts.set(context, namespace);
    if (this.#contexts.size > MAX_REMEMBERED_CONTEXTS) this.#contexts.delete(this.#contexts.keys().next().value ?? '');
  }

  #place(options: CallOptions, own: string | undefined): Place {
    return { ...options, namespace: cleanNamespace(own ?? options.namespace ?? this.namespace) };
  }

  async #target(given: PathLike, options: CallOptions): Promise<[CimPath, Place]> {
    const path = CimPath.from(given);
    const place = this.#place(options, path.namespace);
    return [await this.#typist.path(path.at({ namespace: place.namespace }), place), place];
  }

  async #property(path: CimPath, name: string, place: Place): Promise<TypeSpec | undefined> {
    return findNamed((await this.#typist.findClass(path.className, place, [name]))?.properties ?? [], name);
  }

  /** Turns the arguments into the typed values that the parameters take. */
  async #prepare(operation: IntrinsicName, given: readonly unknown[]): Promise<PreparedCall> {
    const { optionsAt, target, forClasses } = OPERATIONS[operation];
    const args = given.slice(0, optionsAt);
    const options = (given[optionsAt] ?? {}) as Record<string, unknown>;
    if (target !== 'path' || args[0] === undefined) {
      const own = target === 'context' ? this.#contexts.get(args[0] as string) : undefined;
      const place = this.#place(options, own);
      if (args[0] instanceof CimInstance) args[0] = await this.#typist.instance(args[0], place);
      return { operation, args, options, place };
    }
    const [path, place] = await this.#target(args[0] as PathLike, options);
    if (!path.keys && forClasses !== operation) {
      const instead = forClasses ? `; for a class, use ${forClasses}` : '';
      throw new CimError('INVALID_PARAMETER', `${path} has no keys, so it names no instance${instead}`);
    }
    args[0] = path;
    if (operation === 'modifyInstance') {
      const changes = args.pop() as CimInstance | InputProperties;
      const instance = changes instanceof CimInstance ? changes : CimInstance.from(path.className, changes);
      args[0] = (await this.#typist.instance(instance, place)).withPath(path);
      // Without a list, many servers set what the instance leaves out to NULL.
      const propertyList = options.propertyList ?? (instance === changes ? undefined : changedNames(instance, path));
      return { operation, args, options: { ...options, propertyList }, place };
    }
    if (operation === 'setProperty') {
      const [, name, value] = args as [CimPath, string, InputValue];
      const declared = await this.#property(path, name, place);
      args[2] = (await this.#typist.value(value, declared, `${path.className}.${name}`, place)).value;
    }
    return { operation, args, options, place };
  }

  async #invokeMethod(
    given: PathLike,
    method: string,
    args: InputProperties = {},
    options: CallOptions = {},
  ): Promise<MethodResult> {
    const [path, place] = await this.#target(given, options);
    const declare = async () =>
      findNamed((await this.#typist.findClass(path.className, place, []))?.methods ?? [], method);
    const entries = Object.entries(args).filter(([, value]) => value !== undefined);
    let declared = entries.length > 0 ? await declare() : undefined;
    let content = pathXml(path);
    for (const [name, input] of entries) {
      const parameter = findNamed(declared?.parameters ?? [], name);
      const { value, spec } = await this.#typist.value(input, parameter, `the parameter ${name} of ${method}`, place);
      content += parameterValueXml(name, value, spec);
    }
    const [, outputs] = await this.#connection.call({
      kind: 'METHODCALL',
      method,
      target: String(path),
      content,
      repeatable: false,
      options,
      readResult: () => undefined,
      readRest: readOutputs,
    });
    if (outputs.some(({ stated }) => !stated)) declared ??= await declare();
    const typed = outputs.map(({ name, stated, value, spec }) => {
      const own = name === undefined ? declared : findNamed(declared?.parameters ?? [], name);
      return stated || !own ? { name, value, spec } : { name, value: typeReply(value, own, own.name), spec: own };
    });
    const returned = typed.find(({ name }) => name === undefined);
    const out = typed.filter((output) => output !== returned);
    return {
      returnValue: returned?.value ?? null,
      returnType: returned?.spec ?? { type: declared?.type ?? 'string' },
      out: Object.fromEntries(out.map(({ name, value }) => [name, value])),
      outTypes: Object.fromEntries(out.map(({ name, spec }) => [name, spec])),
    };
  }
}

/** Keys that merely repeat the path are no changes, and some servers refuse a list that has one. */
function changedNames(instance: CimInstance, path: CimPath): string[] | undefined {
  const names = instance.shape.properties.map(({ name }) => name);
  return names.some((name) => path.key(name) !== undefined) ? undefined : names;
}

function intrinsicRequest(call: PreparedCall) {
  const { method, result, paged } = INTRINSICS[call.operation];
  const { changes, target } = OPERATIONS[call.operation];
  const { namespace } = call.place;
  const setting = { namespace, shapes: new Map() };
  return {
    kind: 'IMETHODCALL',
    method,
    target: namespace,
    content: intrinsicCallXml(call, namespace),
    // After a pull, the server may have moved on.
    repeatable: !changes && target !== 'context',
    options: call.place,
    readResult: (element) => result?.read(element, setting),
    readRest: (response) => (paged ? readPage([], response, setting) : undefined),
  } satisfies Request<unknown, unknown>;
}

/** The return value, which has no name, and the output parameters. */
function readOutputs(response: XmlElement): (TypedValue & { name: string | undefined; stated: boolean })[] {
  return [...childrenNamed(response, 'RETURNVALUE'), ...childrenNamed(response, 'PARAMVALUE')].map((element) => {
    const name = element.name === 'PARAMVALUE' ? nameAttribute(element) : undefined;
    const stated = element.attributes.PARAMTYPE !== undefined;
    return { name, stated, ...readParameterValue(element, name ?? 'the return value') };
  });
}

/** Gives a value that came without a type, and so is text, its declared one. */
function typeReply(value: CimValue, spec: TypeSpec | undefined, name: string): CimValue {
  if (!spec) return value;
  try {
    return spec.embedded ? readEmbeddedValue(value) : convertValue(value, spec);
  } catch (cause) {
    throw new ProtocolError(`the server's value of ${name} is wrong: ${messageOf(cause)}`, { cause });
  }
}
