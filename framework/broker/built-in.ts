import { Conformer } from '../model/conform.js';
import { CimError } from '../model/errors.js';
import { DEFAULT_NAMESPACE, findNamed, member } from '../model/names.js';
import type { InputProperties, InputValue, Method } from '../model/objects.js';
import { CimInstance, fromInput, type Shape } from '../model/objects.js';
import type { CimPath, Keys } from '../model/path.js';
import { type Batches, inBatches } from '../model/results.js';
import type { Schemas } from '../model/schema.js';
import type { InstanceSource, MethodSource, MethodValues, OperationContext, Values } from '../model/source.js';

type MaybeAsync<T> = T | Promise<T>;

/** A call, with the namespace that it was made in. */
export interface BuiltInCall extends OperationContext {
  readonly namespace: string;
}

/** A class that the server serves itself. With only `methods`, its instances stay in the repository. */
export interface BuiltIn {
  /** The broker then asks only that the caller may read the namespace, and the class decides on writes and methods. */
  readonly authorizesItself?: boolean;
  enumerate?(call: BuiltInCall): MaybeAsync<Iterable<InputProperties>>;
  /** Spares a large class its enumeration when one instance is wanted. */
  get?(call: BuiltInCall, keys: Keys): InputProperties | undefined;
  create?(call: BuiltInCall, values: Values): MaybeAsync<CimPath>;
  modify?(call: BuiltInCall, keys: Keys, changes: Values): MaybeAsync<void>;
  delete?(call: BuiltInCall, keys: Keys): MaybeAsync<void>;
  readonly methods?: Readonly<
    Record<
      string,
      (call: BuiltInCall, keys: Keys, args: Values) => MaybeAsync<{ returnValue: InputValue } & InputProperties>
    >
  >;
}

export class BuiltInSource implements InstanceSource, MethodSource {
  readonly builtIn: BuiltIn;
  readonly #schemas: Schemas;

  constructor(schemas: Schemas, builtIn: BuiltIn) {
    this.#schemas = schemas;
    this.builtIn = builtIn;
  }

  async *enumerate(shape: Shape, call: OperationContext): Batches<CimInstance> {
    const rows = (await this.builtIn.enumerate?.(inNamespace(call, shape))) ?? [];
    for (const batch of inBatches(rows)) yield this.#instances(shape, batch);
  }

  async *get(shape: Shape, paths: readonly CimPath[], call: OperationContext): Batches<CimInstance> {
    const { get } = this.builtIn;
    if (get) {
      const rows = paths.map(({ keys = {} }) => get(inNamespace(call, shape), keys)).filter((row) => row !== undefined);
      yield this.#instances(shape, rows);
      return;
    }
    const wanted = new Set(paths.map((path) => path.identity()));
    for await (const batch of this.enumerate(shape, call))
      yield batch.filter(({ path }) => path && wanted.has(path.identity()));
  }

  references(shape: Shape, _path: CimPath, _role: string | undefined, call: OperationContext): Batches<CimInstance> {
    return this.enumerate(shape, call);
  }

  async create(shape: Shape, values: Values, call: OperationContext): Promise<CimPath> {
    if (!this.builtIn.create) throw readOnly(shape, 'created');
    return this.#conformer(shape).path(await this.builtIn.create(inNamespace(call, shape), values));
  }

  async modify(shape: Shape, path: CimPath, changes: Values, call: OperationContext): Promise<void> {
    if (!this.builtIn.modify) throw readOnly(shape, 'modified');
    await this.#require(shape, path, call);
    await this.builtIn.modify(inNamespace(call, shape), path.keys ?? {}, changes);
  }

  async delete(shape: Shape, path: CimPath, call: OperationContext): Promise<void> {
    if (!this.builtIn.delete) throw readOnly(shape, 'deleted');
    await this.#require(shape, path, call);
    await this.builtIn.delete(inNamespace(call, shape), path.keys ?? {});
  }

  async invoke(
    shape: Shape,
    path: CimPath,
    method: Method,
    args: Values,
    call: OperationContext,
  ): Promise<MethodValues> {
    const run = member(this.builtIn.methods ?? {}, method.name);
    if (!run) throw new CimError('METHOD_NOT_AVAILABLE', `the server does not offer ${shape.className}.${method.name}`);
    const { returnValue, ...out } = await run(inNamespace(call, shape), path.keys ?? {}, args);
    const conformer = this.#conformer(shape);
    const typed = Object.entries(out).map(([name, value]) => [
      name,
      conformer.value(fromInput(value), findNamed(method.parameters, name) ?? method),
    ]);
    return { returnValue: conformer.value(returnValue, method), out: Object.fromEntries(typed) };
  }

  async #require(shape: Shape, path: CimPath, call: OperationContext): Promise<void> {
    for await (const batch of this.get(shape, [path], call)) if (batch.length > 0) return;
    throw new CimError('NOT_FOUND', `there is no instance ${path}`);
  }

  #instances(shape: Shape, rows: readonly InputProperties[]): CimInstance[] {
    const conformer = this.#conformer(shape);
    return rows.map((row) => conformer.instance(CimInstance.from(shape.className, row)));
  }

  #conformer(shape: Shape): Conformer {
    return new Conformer(this.#schemas, shape.namespace ?? DEFAULT_NAMESPACE, 'strict');
  }
}

function inNamespace(call: OperationContext, shape: Shape): BuiltInCall {
  return { ...call, namespace: shape.namespace ?? DEFAULT_NAMESPACE };
}

function readOnly(shape: Shape, verb: string): CimError {
  return new CimError('NOT_SUPPORTED', `instances of ${shape.className} cannot be ${verb}`);
}
