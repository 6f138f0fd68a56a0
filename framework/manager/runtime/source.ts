import { setImmediate as nextTurn } from 'node:timers/promises';
import { CimError } from '../../model/errors.js';
import { sameName } from '../../model/names.js';
import type { CimInstance, Method, Property, Shape } from '../../model/objects.js';
import type { CimPath } from '../../model/path.js';
import type { Batches } from '../../model/results.js';
import type { InstanceSource, MethodSource, MethodValues, OperationContext, Values } from '../../model/source.js';
import type { Filter } from '../../sdk/index.js';
import type { Row } from '../../wire/chunks.js';
import type { Task } from '../../wire/protocol.js';
import type { ProviderModule } from './module.js';
import type { ModulePool } from './pool.js';
import type { ProviderRequest } from './request.js';
import { ResultChecker } from './results.js';
import type { Services } from './services.js';

/** A pool may be retired between its start and its first request, but not again and again. */
const MAX_STARTS = 5;

/** A module, as the broker sees it. */
export class ProviderSource implements InstanceSource, MethodSource {
  readonly module: ProviderModule;
  readonly #services: Services;
  readonly #checkers = new WeakMap<Shape, ResultChecker>();

  constructor(services: Services, module: ProviderModule) {
    this.#services = services;
    this.module = module;
  }

  enumerate(shape: Shape, call: OperationContext): Batches<CimInstance> {
    return this.stream({ op: 'enumerate' }, shape, call);
  }

  get(shape: Shape, paths: readonly CimPath[], call: OperationContext): Batches<CimInstance> {
    return this.stream({ op: 'get', keys: paths.map((path) => keysInOrder(shape, path)) }, shape, call);
  }

  async getOne(shape: Shape, path: CimPath, call: OperationContext): Promise<CimInstance | undefined> {
    let pool = this.module.running(call.caller);
    for (let starts = 0; !pool; starts++) pool = await this.#start(call, starts);
    const request = this.#send(pool, { op: 'get', keys: [keysInOrder(shape, path)] }, shape, call);
    const checker = this.#checker(shape);
    try {
      let found: CimInstance | undefined;
      do {
        const batch = await request.next();
        if (batch) found ??= checker.rows.instances(batch)[0];
      } while (!request.exhausted);
      this.module.answered();
      return found;
    } catch (error) {
      throw checker.error(error);
    } finally {
      request.cancel();
    }
  }

  references(shape: Shape, path: CimPath, role: string | undefined, call: OperationContext): Batches<CimInstance> {
    return this.stream({ op: 'references', path, role }, shape, call);
  }

  async create(shape: Shape, values: Values, call: OperationContext): Promise<CimPath> {
    const chosen = (await this.#ask({ op: 'create', values }, shape, call)) as Row | undefined;
    const row = shape.properties.map(({ name, key }, index) => (key ? (chosen?.[index] ?? values[name]) : null));
    return this.#checker(shape).rows.instance(row).path as CimPath;
  }

  async modify(shape: Shape, path: CimPath, changes: Values, call: OperationContext): Promise<void> {
    await this.#ask({ op: 'modify', keys: path.keys ?? {}, changes }, shape, call);
  }

  async delete(shape: Shape, path: CimPath, call: OperationContext): Promise<void> {
    await this.#ask({ op: 'delete', keys: path.keys ?? {} }, shape, call);
  }

  async invoke(
    shape: Shape,
    path: CimPath,
    method: Method,
    args: Values,
    call: OperationContext,
  ): Promise<MethodValues> {
    const values = await this.#ask({ op: 'invoke', keys: path.keys ?? {}, method: method.name, args }, shape, call);
    return this.#checker(shape).methodValues(method, values as MethodValues);
  }

  /** Rejects if the provider refuses the filter. */
  async authorizeFilter(shape: Shape, filter: Filter, call: OperationContext): Promise<void> {
    await this.#ask({ op: 'authorizeFilter', filter }, shape, call);
  }

  async consume(name: string, indication: CimInstance, call: OperationContext): Promise<void> {
    await this.#ask({ op: 'consume', name, indication }, undefined, call);
  }

  /** Runs a task that gives rows. `onStart` sees the request as soon as it has been sent. */
  async *stream(
    task: Task,
    shape: Shape,
    call: OperationContext,
    onStart?: (request: ProviderRequest, pool: ModulePool) => void,
  ): Batches<CimInstance> {
    let pool = this.module.running(call.caller);
    for (let starts = 0; !pool; starts++) pool = await this.#start(call, starts);
    const request = this.#send(pool, task, shape, call);
    const checker = this.#checker(shape);
    try {
      onStart?.(request, pool);
      for (let batch = await request.next(); batch; batch = await request.next()) {
        this.module.answered();
        yield checker.rows.instances(batch);
        // While a fast provider keeps its socket full, Node would read it many times over before anyone else's.
        if (!request.exhausted) await nextTurn();
      }
      this.module.answered();
    } catch (error) {
      throw checker.error(error);
    } finally {
      request.cancel();
    }
  }

  async #ask(task: Task, shape: Shape | undefined, call: OperationContext): Promise<unknown> {
    let pool = this.module.running(call.caller);
    for (let starts = 0; !pool; starts++) pool = await this.#start(call, starts);
    const request = this.#send(pool, task, shape, call);
    try {
      await request.next();
    } catch (error) {
      throw shape ? this.#checker(shape).error(error) : error;
    }
    this.module.answered();
    return request.value;
  }

  async #start(call: OperationContext, starts: number): Promise<ModulePool | undefined> {
    if (starts >= MAX_STARTS)
      throw new CimError('FAILED', `the module ${this.module.name} keeps being stopped as it starts`);
    await this.module.ensure(call);
    return this.module.running(call.caller);
  }

  #send(pool: ModulePool, task: Task, shape: Shape | undefined, call: OperationContext): ProviderRequest {
    if (call.signal?.aborted) throw new CimError('FAILED', 'the request was cancelled');
    return pool.start(task, shape, call);
  }

  #checker(shape: Shape): ResultChecker {
    const { enableNormalization, excludeModulesFromNormalization } = this.#services.config.values;
    const { name } = this.module;
    const normalize =
      enableNormalization && !excludeModulesFromNormalization.split(',').some((other) => sameName(other.trim(), name));
    let checker = this.#checkers.get(shape);
    if (checker?.normalize !== normalize) {
      checker = new ResultChecker(this.#services.store, name, shape, normalize);
      this.#checkers.set(shape, checker);
    }
    return checker;
  }
}

const keysInOrder = ({ keyIndexes, properties }: Shape, path: CimPath) =>
  keyIndexes.map((index) => path.key((properties[index] as Property).name));
